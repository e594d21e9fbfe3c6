import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego import prediction
from tests.tools import assert_close, exactly_stable, lags_of, noise, sunspots, wide

MODELS = {
    "ARMA(1, 1)": ([1, 0.5], [1, -0.8]),
    "ARMA(2, 2)": ([1, 0.6, 0.3], [1, -1.4, 0.8]),
    "MA(2)": ([1, -1.2, 0.7], [1]),
    "AR(2)": ([1], [1, -1.6, 0.95]),
    "ARMA(4, 2)": ([1, 1.5857, 0.9604], [1, -1.6408, 2.2044, -1.4808, 0.8145]),
    "complex": ([1, 0.6j], [1, -0.7 - 0.5j]),
}


def series(rng, b, a, shape):
    kind = np.result_type(*b, *a, 1.0)
    return scipy.signal.lfilter(b, a, noise(rng, (*shape[:-1], shape[-1] + 300), kind))[..., 300:]


def bound(b, a, n):
    """Whittle's, on the variances of `a[1:]` and `b[1:]`."""
    z = np.exp(-2j * np.pi * np.arange(4096) / 4096)
    rows = np.array([z**k / np.polyval(c[::-1], z) for c in (a, b) for k in range(1, len(c))])
    return np.diag(np.linalg.inv(rows @ rows.conj().T / 4096)).real / n


@pytest.mark.parametrize("name", MODELS)
def test_arma_is_near_the_cramer_rao_bound(rng, name):
    b, a = MODELS[name]
    model = prediction.arma(series(rng, b, a, (300, 3000)), len(a) - 1, len(b) - 1)
    errors = np.hstack([(model.a - a)[:, 1:], (model.b - b)[:, 1:]])
    np.testing.assert_array_less(np.mean(np.abs(errors) ** 2, axis=0), 1.5 * bound(b, a, 3000))
    assert model.variance.mean() == pytest.approx(1, abs=0.03)


def test_arma_maximises_the_likelihood(on, dtype, rng):
    x = scipy.signal.lfilter([1, 1.2, 0.8], [1, -1.2, 0.6], noise(rng, 300, dtype))[100:]
    b, a, variance = on(prediction.arma, x.astype(dtype), 2, 2)

    def dense(b, a):
        """The variance, and a misfit that falls as the likelihood rises."""
        w = np.convolve(x, a, "valid")
        T = scipy.linalg.toeplitz(np.pad(lags_of(wide(b)), (0, len(w) - 3)))
        power = np.vdot(w, np.linalg.solve(T, w)).real / len(w)
        return power, np.log(power) + np.linalg.slogdet(T)[1] / len(w)

    power, least = dense(b, a)
    assert variance == pytest.approx(power, rel=1e-5)
    for step in noise(rng, (20, 2, 3), dtype) * [0, 0.001, 0.001]:
        assert dense(b + step[0], a + step[1])[1] > least


def test_arma_is_stable_and_invertible_on_anything(on, precision, rng):
    e, time = noise(rng, 300, float), np.arange(300)
    x = [e, np.cumsum(e), np.diff(e, prepend=0), e + 1000, time + e, np.cos(time), 1.03**time]
    x += [time == 7, np.ones(300), e * (time > 200), np.cos(time) + e / 100, (-1) ** time]
    b, a, variance = on(prediction.arma, np.array(x, precision), 3, 2)
    assert all(exactly_stable(c) for c in (*a, *b))
    assert np.all(variance >= 0)
    assert np.all(variance <= 1.05 * np.mean(np.square(x), axis=1))


@pytest.mark.peers
def test_arma_beside_exact_likelihood(rng, data):
    from statsmodels.tsa.arima.model import ARIMA

    for x, poles, zeros in (
        (series(rng, *MODELS["ARMA(2, 2)"], (2000,)) + 50, 2, 2),
        (sunspots(data), 2, 1),
    ):
        peer = ARIMA(x - x.mean(), order=(poles, 0, zeros), trend="n").fit()
        b, a, variance = prediction.arma(x, poles, zeros, demean=True)
        off = np.abs(np.r_[-a[1:], b[1:], variance] - peer.params)
        np.testing.assert_array_less(off, 0.3 * peer.bse)


def response(b, a, n):
    return scipy.signal.lfilter(b, a, np.eye(1, n)[0])


@pytest.mark.parametrize("iterations", [0, 3])
@pytest.mark.parametrize(("poles", "zeros"), [(4, 4), (3, 0), (0, 3), (2, 5)])
def test_prony_recovers_a_filter(on, dtype, rng, poles, zeros, iterations):
    a = scipy.signal.butter(poles, 0.3)[1] if poles else np.ones(1)
    a = a * (1j if np.dtype(dtype).kind == "c" else 1) ** np.arange(poles + 1)
    b = noise(rng, zeros + 1, dtype)
    h = response(b, a, 40).astype(dtype)
    found = on(prediction.prony, h, poles, zeros, iterations=iterations)
    assert_close(found.a, a, 3000)
    assert_close(found.b, b, 3000)


def test_prony_on_a_sharp_filter():
    b, a = scipy.signal.ellip(8, 0.5, 60, 0.1)
    h = response(b, a, 600)
    np.testing.assert_allclose(response(*prediction.prony(h, 8, 8), 600), h, atol=1e-5)


@pytest.mark.parametrize("iterations", [0, 3])
def test_more_poles_than_needed_still_give_the_response(on, precision, iterations):
    h = response([1, 0.5], [1, -1.2, 0.6], 60).astype(precision)
    b, a = on(prediction.prony, h, 6, 6, iterations=iterations)
    np.testing.assert_allclose(response(b, a, 60), h, atol=1e-5)
    assert np.abs(a).max() < 2


def test_iterations_take_out_the_bias_of_noise(on, rng):
    b, a = MODELS["ARMA(2, 2)"]
    h = response(b, a, 100) + noise(rng, (50, 100), float) / 5
    assert np.abs(on(prediction.prony, h, 2, 2).a.mean(axis=0) - a).max() > 0.1
    assert np.abs(on(prediction.prony, h, 2, 2, iterations=5).a.mean(axis=0) - a).max() < 0.01
