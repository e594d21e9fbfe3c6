import numpy as np
import pytest
import scipy.signal

from szego import filters, prediction
from szego.prediction import synthesize_lattice
from tests.tools import assert_close, noise, speech, wide


def by_sample(reflection, e, hop, zi, normalize):
    backward, y = list(wide(zi)), []
    for n, forward in enumerate(wide(e)):
        k = wide(reflection[n // hop])
        cosine, later = np.sqrt(1 - np.abs(k) ** 2), []
        forward = forward if normalize else forward / cosine.prod()
        for s, c, b in zip(k[::-1], cosine[::-1], backward[::-1], strict=True):
            forward, turned = c * forward - s * b, s.conjugate() * forward + c * b
            later.insert(0, turned)
        backward = [forward, *later][: len(k)]
        y.append(forward)
    return np.array(y), np.array(backward)


def inside(rng, shape, dtype, scale=0.5):
    k = scale * noise(rng, shape, dtype)
    return k * np.tanh(np.abs(k)) / np.abs(k)


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(
    ("n", "hop", "order"), [(150, 1, 3), (300, 70, 9), (5, 9, 8), (40, 4, 0), (64, 16, 1)]
)
def test_equals_the_recursion(on, dtype, rng, n, hop, order, normalize):
    k, e = inside(rng, (2, -(-n // hop), order), dtype), noise(rng, n, dtype)
    zi = noise(rng, (2, order), dtype)
    results = on(synthesize_lattice, k, e, hop=hop, zi=zi, normalize=normalize)
    expected = zip(*(by_sample(k[i], e, hop, zi[i], normalize) for i in range(2)), strict=True)
    for actual, wanted in zip(results, expected, strict=True):
        assert_close(actual, wanted)


def test_one_model_is_scipys_filter_however_the_stream_is_cut(on, dtype, rng):
    k, e = inside(rng, 6, dtype), noise(rng, (3, 9000), dtype)
    zi, parts = np.zeros(6, dtype), []
    for part in np.split(e, [0, 4], axis=1):
        y, zi = on(synthesize_lattice, k, part, zi=zi)
        parts.append(y)
    expected = scipy.signal.lfilter([1], prediction.reflection_to_poly(wide(k)), wide(e))
    assert_close(np.hstack(parts), expected, 1000)


def test_random_frames_cannot_add_energy_where_the_direct_form_overflows(on, precision, rng):
    k, e = inside(rng, (300, 20), precision, 1), noise(rng, 6000, precision)
    with np.errstate(all="ignore"):
        direct = prediction.synthesize(prediction.reflection_to_poly(k), e, hop=20)
    assert not np.abs(direct).max() < 1e30
    y = on(synthesize_lattice, k, e, hop=20, normalize=True)
    assert (np.abs(y) <= np.sqrt(np.cumsum(e**2))).all()
    assert y.std() == pytest.approx(1, abs=0.2)
    assert np.isfinite(on(synthesize_lattice, k, e, hop=20)).all()


def test_a_saturated_tanh_counts_as_inside(on, precision, rng):
    k, e = np.tanh(np.array([[0.3, 40], [-40, 0.1]], precision)), noise(rng, 20, precision)
    assert np.isfinite(on(synthesize_lattice, k, e, hop=10)).all()


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1.01])
def test_a_bad_frame_voids_its_item_from_there_on(on, rng, fault):
    k, e = inside(rng, (2, 5, 3), float), rng.standard_normal(50)
    expected = on(synthesize_lattice, k, e, hop=10)
    k[1, 3, 1], expected[1, 30:] = fault, np.nan
    np.testing.assert_allclose(on(synthesize_lattice, k, e, hop=10), expected, atol=1e-13)


def test_the_residual_of_speech_gives_back_its_spectrum(on, data):
    x = speech(data)[8000:24000]
    model = prediction.lpc(filters.frame(x, 160, 160), 16, method="burg")
    y = on(synthesize_lattice, model.reflection, prediction.residual(model.a, x, hop=160), hop=160)
    ratio = scipy.signal.welch(y)[1] / scipy.signal.welch(x)[1]
    assert np.abs(10 * np.log10(ratio)).mean() < 2


@pytest.mark.parametrize(
    ("k", "options", "message"),
    [
        ([0.5, -1.5], {}, "at most 1"),
        (np.zeros((2, 4)), {"hop": 10}, r"reflection must have shape \(..., 3, order\)"),
        ([0.5], {"zi": [0, 0]}, r"zi must have shape \(..., 1\)"),
    ],
)
def test_bad_arguments(k, options, message):
    with pytest.raises(ValueError, match=message):
        synthesize_lattice(k, np.ones(25), **options)
