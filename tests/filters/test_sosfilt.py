import numpy as np
import pytest
import scipy.signal

from szego.filters import sosfilt
from szego.prediction import reflection_to_poly
from tests.tools import assert_close, noise, wide


def sections(rng, shape, dtype):
    a = reflection_to_poly(0.25 * noise(rng, (*shape, 2), dtype))
    return np.concatenate([noise(rng, (*shape, 3), dtype), a], axis=-1)


@pytest.mark.parametrize("batch", [(), (2,), (5, 2)])
@pytest.mark.parametrize(("count", "n"), [(1, 1), (2, 30), (6, 700), (9, 2)])
def test_matches_scipy_with_its_state(on, dtype, rng, batch, count, n):
    sos, x = sections(rng, (*batch, count), dtype), noise(rng, (5, 2, n), dtype)
    zi = noise(rng, (2, count, 2), dtype)
    y, zf = on(sosfilt, 2 * sos, x, zi=zi)
    sos = np.broadcast_to(wide(sos), (5, 2, count, 6))
    expected = [
        scipy.signal.sosfilt(sos[i].copy(), wide(x[i]), zi=wide(zi[i[1]])) for i in np.ndindex(5, 2)
    ]
    assert_close(y.reshape(10, -1), [pair[0] for pair in expected])
    assert_close(zf.reshape(10, -1, 2), [pair[1] for pair in expected])


@pytest.mark.parametrize(
    "sos",
    [
        scipy.signal.butter(24, 0.01, output="sos"),
        scipy.signal.ellip(13, 0.009, 80, 0.05, output="sos"),
        scipy.signal.cheby1(10, 1, [0.1, 0.11], "band", output="sos"),
    ],
    ids=["low-pass", "elliptic", "narrow band"],
)
def test_a_sharp_filter_of_high_order_on_an_offset(on, precision, rng, sos):
    sos, x = sos.astype(precision), (100 + rng.standard_normal(6000)).astype(precision)
    expected = scipy.signal.sosfilt(wide(sos), wide(x))
    y = on(sosfilt, sos, x)
    if on.double:
        assert_close(y, expected, 10 if precision == np.float32 else 1e5)
    else:  # no worse than scipy in the same precision
        assert np.abs(y - expected).max() < np.abs(scipy.signal.sosfilt(sos, x) - expected).max()


def test_a_stream_may_be_cut_anywhere(on, rng):
    sos, x, zi, parts = sections(rng, (3,), float), rng.standard_normal(99), np.zeros((3, 2)), []
    for part in np.split(x, [0, 1, 2, 70]):
        y, zi = on(sosfilt, sos, part, zi=zi)
        parts.append(y)
    assert_close(np.concatenate(parts), scipy.signal.sosfilt(sos, x))


@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_a_bad_sample_voids_its_item_from_there_on(on, rng, fault):
    sos, x = sections(rng, (3,), float), rng.standard_normal((2, 90))
    expected = scipy.signal.sosfilt(sos, x)
    x[1, 50], expected[1, 50:] = fault, np.nan
    y, zf = on(sosfilt, sos, x, zi=np.zeros((3, 2)))
    np.testing.assert_allclose(y, expected, atol=1e-12)
    assert np.isnan(zf).all(axis=(1, 2)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("sos", "zi", "message"),
    [
        (np.ones((2, 5)), None, r"sections, 6\), got shape \(2, 5\)"),
        ([[1, 0, 0, 1, 0, 0], [1, 0, 0, 0, 1, 0]], None, r"sos\[1, 3:\]"),
        (np.ones((2, 6)), np.zeros((2, 3, 2)), "sections after the batch axes"),
    ],
)
def test_bad_arguments(sos, zi, message):
    with pytest.raises(ValueError, match=message):
        sosfilt(sos, np.ones((3, 9)), zi=zi)
