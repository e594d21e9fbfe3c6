import numpy as np
import pytest

from szego import correlation, prediction, spectral
from tests.tools import assert_close, coloured, noise, wide

METHODS = ("autocorrelation", "covariance")
SWIRL = np.array([np.eye(2), [[-0.9, 0.3], [-0.4, -0.5]], [[0.4, 0], [0.2, 0.3]]])
SPREAD = np.array([[1, 0.5], [0.5, 2]])


def mixed(rng, shape, dtype):
    x = coloured(rng, shape, dtype)
    return x + noise(rng, (shape[-2],) * 2, dtype) @ np.roll(x, 1, axis=-1) / 3


def simulated(rng, n, batch=()):
    x = np.linalg.cholesky(SPREAD) @ rng.standard_normal((*batch, 2, n + 100))
    for t in range(2, n + 100):
        x[..., t] -= x[..., t - 1] @ SWIRL[1].T + x[..., t - 2] @ SWIRL[2].T
    return x[..., 100:]


def lags(x, order):
    x, n = wide(x), x.shape[-1]
    return np.stack([x[:, k:] @ x[:, : n - k].conj().T / n for k in range(order + 1)], axis=-1)


def dense(r):
    size, order = r.shape[0], r.shape[-1] - 1

    def at(k):
        return r[..., k] if k >= 0 else r[..., -k].conj().T

    T = np.block([[at(j - i) for j in range(order + 1)] for i in range(order + 1)])
    a = np.hstack([np.eye(size), -T[:size, size:] @ np.linalg.pinv(T[size:, size:], 1e-12)])
    return a.reshape(size, -1, size).swapaxes(0, 1), a @ T[:, :size]


def least_squares(x, order):
    x, (size, n) = wide(x), x.shape
    past = np.vstack([x[:, order - j : n - j] for j in range(1, order + 1)])
    a = -np.linalg.lstsq(past.T, x[:, order:].T, 1e-10)[0].T
    errors = x[:, order:] + a @ past
    a = np.hstack([np.eye(size), a]).reshape(size, -1, size).swapaxes(0, 1)
    return a, errors @ errors.conj().T / (n - order)


def radius(a):
    size, order = a.shape[1], len(a) - 1
    companion = np.eye(size * order, k=-size, dtype=a.dtype)
    companion[:size] = -np.hstack(a[1:])
    return np.abs(np.linalg.eigvals(companion)).max()


@pytest.mark.parametrize(("channels", "order"), [(1, 4), (2, 1), (3, 5), (10, 2)])
def test_whittles_recursion_equals_a_dense_solve(on, dtype, rng, channels, order):
    r = np.stack([lags(x, order) for x in mixed(rng, (2, channels, 300), dtype)]).astype(dtype)
    model = on(prediction.vector_levinson, r)
    for i in range(2):
        for field, expected in zip(model, dense(wide(r[i])), strict=True):
            assert_close(field[i], expected, 1000)


@pytest.mark.parametrize("method", METHODS)
def test_the_fits_equal_their_definitions(on, dtype, rng, method):
    x = mixed(rng, (3, 200), dtype)
    expected = dense(lags(x, 3)) if method == "autocorrelation" else least_squares(x, 3)
    model = on(prediction.vector_lpc, x, 3, method=method)
    for field, value in zip(model, expected, strict=True):
        assert_close(field, value, 1000)


@pytest.mark.parametrize("method", METHODS)
def test_one_channel_is_lpc_and_order_zero_the_covariance(on, rng, method):
    x = mixed(rng, (2, 100), complex)
    a = on(prediction.vector_lpc, x[:, None], 3, method=method).a
    assert_close(a[..., 0, 0], prediction.lpc(x, 3, method=method).a, 1000)
    spread = on(prediction.vector_lpc, x, 0, method=method).covariance
    assert_close(spread, correlation.covariance(x))


@pytest.mark.parametrize("method", METHODS)
def test_units_and_offsets_of_channels_change_nothing(on, rng, method):
    x, units = mixed(rng, (3, 200), float), np.array([[1e-8], [1], [1e7]])
    a, spread = on(prediction.vector_lpc, (x + 1000) * units, 2, method=method, demean=True)
    expected = prediction.vector_lpc(x, 2, method=method, demean=True)
    assert_close(a / units * units.T, expected.a, 1e5)
    assert_close(spread / units / units.T, expected.covariance, 1e5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [0, 1])
def test_a_dead_or_repeated_channel_gives_the_least_norm(on, dtype, rng, method, factor):
    x = mixed(rng, (2, 200), dtype)
    x = np.vstack([x, factor * x[:1]])
    expected = dense(lags(x, 2)) if method == "autocorrelation" else least_squares(x, 2)
    model = on(prediction.vector_lpc, x, 2, method=method)
    for field, value in zip(model, expected, strict=True):
        np.testing.assert_allclose(field, value, atol=1e-5)


def test_more_unknowns_than_samples(on, rng):
    x = noise(rng, (4, 12), float)
    a, spread = on(prediction.vector_lpc, x, 8)
    assert np.isfinite(a).all()
    np.testing.assert_allclose(spread, dense(lags(x, 8))[1], atol=1e-6)
    with pytest.raises(ValueError, match="x must have at least 40"):
        on(prediction.vector_lpc, x, 8, method="covariance")


def test_impossible_lags_give_nan(on):
    assert np.isnan(on(prediction.vector_levinson, np.array([[[1.0, 2.0]]])).a).all()


def test_the_autocorrelation_method_is_stable(rng):
    walks = np.cumsum(noise(rng, (40, 3, 60), complex), axis=-1) * 1.05 ** np.arange(60)
    assert max(radius(a) for a in prediction.vector_lpc(walks, 4).a) < 1


def test_forecasts_follow_the_recursion(on, dtype, rng):
    x = mixed(rng, (2, 30), dtype)
    a = (SWIRL + noise(rng, (3, 3, 2, 2), dtype) / 10).astype(dtype)
    ahead = on(prediction.vector_forecast, a, x, 6)
    whole = np.concatenate([np.broadcast_to(x, (3, 2, 30)), ahead], axis=-1)
    errors = sum(a[:, j] @ whole[..., 30 - j : 36 - j] for j in range(3))
    assert np.abs(errors).max() < 100 * np.finfo(dtype).eps


def test_the_density_is_that_of_a_long_record(on, rng):
    f, estimate = spectral.cross_density(simulated(rng, 2000, (100,)), nperseg=128, fs=4.0)
    spectrum = on(lambda a, S: spectral.vector_ar_density((a, S), points=65, fs=4.0), SWIRL, SPREAD)
    assert_close(spectrum.frequencies, f)
    np.testing.assert_allclose(spectrum.density, estimate.mean(axis=0), rtol=0.1, atol=0.05)


def test_the_density_has_the_lags_that_were_fitted(on, rng):
    r = lags(mixed(rng, (3, 200), complex), 2)
    f, S = on(lambda r: spectral.vector_ar_density(prediction.vector_levinson(r)), r)
    assert_close(S @ np.exp(2j * np.pi * f[:, None] * np.arange(3)) / len(f), r, 1e4)


@pytest.mark.parametrize("criterion", ["hqic", "bic"])
def test_the_true_order_is_chosen_despite_useless_channels(on, rng, criterion):
    x = simulated(rng, 600, (20,))
    plain = on(prediction.vector_select_order, x, 6, criterion=criterion)
    assert np.mean(plain == 2) >= 0.9
    more = np.concatenate([x * 1e-9, 0 * x[:, :1], 3 * x[:, 1:]], axis=1)
    np.testing.assert_equal(on(prediction.vector_select_order, more, 6, criterion=criterion), plain)


def test_tones_take_no_more_orders_than_they_need(on):
    assert on(prediction.vector_select_order, np.cos([[0.3], [1]] * np.arange(500)), 6) == 2


@pytest.mark.peers
def test_macroeconomic_data_as_in_statsmodels(on):
    from statsmodels.datasets import macrodata
    from statsmodels.tsa.api import VAR

    table = macrodata.load_pandas().data[["realgdp", "realcons", "realinv"]]
    x = np.diff(np.log(table.to_numpy()), axis=0).T
    mean = x.mean(axis=1, keepdims=True)
    peer = VAR((x - mean).T)
    fitted = peer.fit(3, trend="n")
    a, spread = on(prediction.vector_lpc, x, 3, method="covariance", demean=True)
    assert_close(-a[1:], fitted.coefs, 1e4)
    assert_close(spread, fitted.sigma_u_mle, 1e4)
    expected = fitted.forecast((x - mean).T, 5).T + mean
    assert_close(on(prediction.vector_forecast, a, x, 5, demean=True), expected, 1e4)
    for criterion in ("aic", "hqic", "bic"):
        order = on(prediction.vector_select_order, x, 8, criterion=criterion, demean=True)
        assert order == getattr(peer.select_order(8, trend="n"), criterion)
