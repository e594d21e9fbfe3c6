import numpy as np
import pytest
import scipy.signal

from szego.filters import lfilter
from szego.prediction import reflection_to_poly
from tests.tools import assert_close, noise, wide


def stable(rng, batch, order, dtype):
    return 2 * reflection_to_poly(0.6 * noise(rng, (*batch, order), dtype) / max(order, 2))


@pytest.mark.parametrize("batch", [(), (2,), (5, 2)])
@pytest.mark.parametrize(
    ("q", "p", "n"),
    [(0, 1, 30), (3, 0, 30), (2, 2, 300), (40, 3, 90), (40, 0, 9), (1, 70, 150), (4, 6, 2)],
)
def test_matches_scipy_with_its_state(on, dtype, rng, batch, q, p, n):
    b, a = noise(rng, (*batch, q + 1), dtype), stable(rng, batch, p, dtype)
    x, zi = noise(rng, (5, 2, n), dtype), noise(rng, (2, max(p, q)), dtype)
    y, zf = on(lfilter, b, a, x, zi=zi)
    b, a = (np.broadcast_to(wide(c), (5, 2, c.shape[-1])) for c in (b, a))
    expected = [
        scipy.signal.lfilter(b[i], a[i], wide(x[i]), zi=wide(zi[i[1]])) for i in np.ndindex(5, 2)
    ]
    assert_close(y.reshape(10, -1), [pair[0] for pair in expected])
    assert_close(zf.reshape(10, -1), [pair[1] for pair in expected])


SHARP = {
    "low-pass": scipy.signal.butter(8, 0.02),
    "high-pass": scipy.signal.butter(8, 0.03, "high"),
    "elliptic": scipy.signal.ellip(10, 0.1, 80, 0.1),
    "narrow band": scipy.signal.cheby1(4, 1, [0.1, 0.11], "band"),
    "resonator": (np.ones(1), np.array([1, -2 * 0.9999 * np.cos(0.01), 0.9999**2])),
    "two integrators": (np.ones(1), np.array([1.0, -2, 1])),
}


def in_long_doubles(b, a, x, zi):
    b, y, z = np.r_[b, np.zeros(len(a) - len(b))], [], zi.astype(np.longdouble)
    for sample in x.astype(np.longdouble):
        y.append(z[0] + b[0] * sample)
        z = np.append(z[1:], 0) + b[1:] * sample - a[1:] * y[-1]
    return np.array(y), z


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="the reference needs long doubles")
@pytest.mark.parametrize("name", SHARP)
def test_is_as_accurate_as_scipy_on_sharp_filters(on, rng, name):
    given = (*SHARP[name], rng.standard_normal(8000), np.zeros(len(SHARP[name][1]) - 1))
    exact = in_long_doubles(*given)
    theirs = scipy.signal.lfilter(*given[:3], zi=given[3])
    allowed = 10 * np.abs(theirs[0] - exact[0]).max()
    y, zf = on(lfilter, *given[:3], zi=given[3])
    assert np.abs(y - exact[0]).max() <= allowed
    assert np.abs(zf - exact[1]).max() <= allowed * np.abs(given[1]).sum()


def test_coefficients_in_a_list_are_not_rounded_to_float32(on, rng):
    (b, a), x = SHARP["high-pass"], rng.standard_normal(2000).astype(np.float32)
    y = on(lambda x: lfilter(b.tolist(), a.tolist(), x), x)
    np.testing.assert_allclose(y, scipy.signal.lfilter(b, a, x), atol=2e-5)


def test_a_stream_may_be_cut_anywhere(on, dtype, rng):
    b, a, x = noise(rng, 4, dtype), stable(rng, (), 3, dtype), noise(rng, (2, 200), dtype)
    state, parts = np.zeros(3, dtype), []
    for part in np.split(x, [0, 1, 3, 3, 90], axis=-1):
        y, state = on(lfilter, b, a, part, zi=state)
        parts.append(y)
    assert_close(np.concatenate(parts, axis=-1), on(lfilter, b, a, x))


def test_real_coefficients_on_a_complex_signal_and_a_plain_gain(on, rng):
    x = noise(rng, 50, complex)
    assert_close(on(lambda x: lfilter(2, [1, -0.5], x), x), scipy.signal.lfilter([2], [1, -0.5], x))
    assert_close(on(lambda x: lfilter(3, 2, x), x), 1.5 * x)


def test_bad_samples_and_unstable_or_void_filters_stay_in_their_item(on):
    x, a = np.ones((4, 1200)), np.array([[1, -0.5], [1, -0.5], [1, -2], [0, 1]])
    x[1, 100] = np.nan
    y = on(lambda a, x: lfilter(1, a, x), a, x)
    assert_close(y[0], 2 - 0.5 ** np.arange(1200))
    assert_close(y[1, :100], y[0, :100])
    assert_close(y[2, :50], 2.0 ** np.arange(1, 51) - 1)
    assert np.isnan(y[1, 100:]).all()
    assert np.isnan(y[3]).all()
