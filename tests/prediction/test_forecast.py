import numpy as np
import pytest
import scipy.signal

from szego import prediction
from tests.tools import assert_close, coloured, noise, sunspots, wide


@pytest.mark.parametrize(("order", "steps"), [(0, 2), (1, 0), (4, 2), (4, 30)])
def test_forecast_continues_the_recursion(on, dtype, rng, order, steps):
    x = coloured(rng, (2, 50), dtype)
    a, longer = prediction.lpc(x, order).a, wide(x)
    for _ in range(steps):
        longer = np.c_[longer, -np.sum(a[:, 1:] * longer[:, : -order - 1 : -1], axis=-1)]
    assert_close(on(prediction.forecast, 3 * a, x, steps), longer[:, 50:])


def test_residual_recovers_what_drove_the_model(on, dtype, rng):
    e, a = noise(rng, (2, 60), dtype), np.array([1, -0.9, 0.4], dtype)
    assert_close(on(prediction.residual, a, scipy.signal.lfilter([1], a, e).astype(dtype)), e)


def test_innovations_are_the_unit_white_noise_behind_the_signal(on, dtype, rng):
    e = noise(rng, 20_000, dtype)
    x = scipy.signal.lfilter([300], [1, -0.9, 0.4], e).astype(dtype)
    white = on(prediction.innovations, x + 50, 2, method="burg", demean=True)
    assert np.mean(np.abs(white) ** 2) == pytest.approx(1, abs=1e-3)
    assert np.mean(np.abs(white - e) ** 2) < 1e-3


CRITERIA = {
    "aic": lambda E, p, n: n * np.log(E) + 2 * p,
    "aicc": lambda E, p, n: n * np.log(E) + n * (1 + p / n) / (1 - (p + 2) / n),
    "bic": lambda E, p, n: n * np.log(E) + p * np.log(n),
    "fpe": lambda E, p, n: E * (n + p) / (n - p),
}


@pytest.mark.parametrize("method", ["burg", "autocorrelation"])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_select_order_matches_a_fit_at_each_order(on, dtype, rng, method, criterion):
    x = coloured(rng, (40, 30), dtype)
    E = np.stack([prediction.lpc(wide(x), p, method=method).variance for p in range(13)], axis=-1)
    expected = np.argmin(CRITERIA[criterion](E, np.arange(13), 30), axis=-1)
    assert len(set(expected)) > 2
    np.testing.assert_array_equal(
        on(prediction.select_order, x, 12, criterion=criterion, method=method), expected
    )


def test_select_order_on_silence_a_constant_and_a_known_process(on, precision, rng):
    x = np.stack([np.zeros(3000), np.ones(3000), coloured(rng, 3000, float)]).astype(precision)
    assert on(prediction.select_order, x, 10, criterion="bic").tolist() == [0, 1, 2]


@pytest.mark.peers
def test_the_sunspot_model_matches_statsmodels(on, data):
    from statsmodels.regression import linear_model
    from statsmodels.tsa.ar_model import AutoReg

    x = sunspots(data)
    assert on(prediction.select_order, x, 20, demean=True) == 9
    assert_close(
        on(prediction.lpc, x, 9, method="burg", demean=True).a[1:], -linear_model.burg(x, 9)[0], 1e4
    )
    rho, sigma = linear_model.yule_walker(x, 9, method="mle", result_object=False)
    a, variance, _ = on(prediction.lpc, x, 9, demean=True)
    assert_close(a[1:], -rho, 1e4)
    assert_close(variance, sigma**2, 1e4)

    fitted = AutoReg(x - x.mean(), 9, trend="n").fit()
    a, variance, _ = on(prediction.lpc, x, 9, method="covariance", demean=True)
    assert_close(a[1:], -fitted.params, 1e4)
    assert_close(variance, fitted.sigma2, 1e4)
    assert_close(on(prediction.forecast, a, x - x.mean(), 20), fitted.forecast(20), 1e4)


def test_a_forecast_can_keep_the_mean(on, dtype, rng):
    x = coloured(rng, (2, 300), dtype) + np.array([[6], [-40]], dtype)
    a, mean = prediction.lpc(x, 2, demean=True).a, x.mean(axis=1)
    expected = prediction.forecast(a, wide(x) - mean[:, None], 50) + mean[:, None]
    assert_close(on(prediction.forecast, a, x, 50, demean=True), expected)
    assert_close(on(prediction.forecast, a, x[:, -2:], 50, mean=mean), expected)
