import numpy as np
import pytest
import scipy.signal

from szego import filters, prediction
from szego.prediction import residual, synthesize
from tests.tools import assert_close, noise, speech, wide


def by_sample(a, e, hop, past):
    x = [*np.zeros(a.shape[1]), *past]
    for n, drive in enumerate(wide(e)):
        c = wide(a[n // hop])
        x.append((drive - c[1:] @ x[: -len(c) : -1]) / c[0])
    return np.array(x[-len(e) :])


def models(rng, shape, dtype):
    return 2 * prediction.reflection_to_poly(0.15 * noise(rng, shape, dtype))


@pytest.mark.parametrize(("n", "hop", "order"), [(300, 1, 3), (300, 70, 9), (5, 9, 8), (40, 4, 0)])
def test_equals_the_recursion_and_undoes_residual(on, dtype, rng, n, hop, order):
    a, e = models(rng, (2, -(-n // hop), order), dtype), noise(rng, n, dtype)
    past = noise(rng, (2, 4), dtype)
    expected = [by_sample(a[i], e, hop, past[i]) for i in range(2)]
    assert_close(on(synthesize, a, e, hop=hop, past=past), expected)
    assert_close(on(residual, a, on(synthesize, a, e, hop=hop), hop=hop), [e, e])


@pytest.mark.parametrize("order", [32, 33])
def test_the_residual_of_long_models_is_their_sum_at_each_sample(on, dtype, rng, order):
    a, x = noise(rng, (3, order + 1), dtype), noise(rng, 130, dtype)
    expected = [np.convolve(wide(a[n // 50]), wide(x))[n] for n in range(130)]
    assert_close(on(residual, a, x, hop=50), expected)


def test_one_model_is_scipys_filter_however_the_stream_is_cut(on, dtype, rng):
    a, e = models(rng, 6, dtype), noise(rng, (3, 90), dtype)
    first = on(synthesize, a, e[:, :4])
    x = np.hstack([first, on(synthesize, a, e[:, 4:], past=first)])
    assert_close(x, scipy.signal.lfilter([1], wide(a), wide(e)))


@pytest.mark.parametrize("fault", [np.nan, np.inf, 0])
def test_a_bad_frame_voids_its_item_from_there_on(on, rng, fault):
    a, e = models(rng, (2, 5, 3), float), rng.standard_normal(50)
    expected = on(synthesize, a, e, hop=10)
    a[1, 3, 0], expected[1, 30:] = fault, np.nan
    np.testing.assert_allclose(on(synthesize, a, e, hop=10), expected, atol=1e-13)


def test_speech_comes_back_from_its_residual(on, precision, data):
    x = speech(data)[8000:24000].astype(precision)
    a = prediction.lpc(filters.frame(x, 160, 160), 16, method="burg").a
    e = on(residual, a, x, hop=160)
    assert e.std() < 0.2 * x.std()
    assert_close(on(synthesize, a, e, hop=160), x, 1000)


def test_the_frames_must_cover_the_signal():
    with pytest.raises(ValueError, match=r"a must have shape \(..., 3, order \+ 1\).*\(2, 4\)"):
        synthesize(np.ones((2, 4)), np.ones(25), hop=10)
