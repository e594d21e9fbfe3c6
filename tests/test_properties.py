"""Invariants, on seeded draws of sizes, batch shapes, levels and spectra."""

import numpy as np
import pytest
import scipy.signal

from szego import adaptive, correlation, doa, filters, prediction, spectral
from szego._call import entry_point
from tests.backends import KNOWN
from tests.calls import assert_same, fields
from tests.tools import assert_close, noise

seeds = pytest.mark.parametrize("seed", range(12))


def drawn(seed, dtype):
    """A generator, a batch of resonant signals of some length and level, and an order."""
    rng = np.random.default_rng(seed)
    shape = (*rng.integers(1, 4, rng.integers(0, 3)), rng.integers(30, 200))
    a = prediction.reflection_to_poly(rng.uniform(-0.6, 0.6, rng.integers(1, 5)))
    x = scipy.signal.lfilter([10 ** rng.uniform(-6, 6)], a, noise(rng, shape, dtype))
    return rng, x.astype(dtype), int(rng.integers(1, 9))


def directions(x, order):
    sensors = 3 + order // 2
    R = correlation.covariance(filters.frame(x, 20, 2)[..., :sensors, :])
    return doa.capon_spectrum(R, doa.ula(sensors), [-0.5, 0.2], loading=0.1)


WORK = {
    "lags": lambda x, order: correlation.autocorrelation(x, 3 * order),
    "lpc": lambda x, order: prediction.lpc(x, order),
    "burg": lambda x, order: prediction.lpc(x, order, method="burg"),
    "lfilter": lambda x, order: filters.lfilter([1, 2], [0.5**k for k in range(order)], x),
    "density": lambda x, order: spectral.ar_density(prediction.lpc(x, order), points=33).density,
    "nlms": lambda x, order: adaptive.nlms(x[..., 1:], x[..., :-1], order)[:3],
    "rls": lambda x, order: adaptive.rls(x[..., :-1], x[..., 1:], order, start="exact").weights,
    "capon": directions,
}


@seeds
@pytest.mark.parametrize("name", WORK)
def test_a_batch_on_any_path_equals_a_loop_over_portable_numpy(on, dtype, seed, name):
    _, x, order = drawn(seed, dtype)
    results = fields(on(entry_point(WORK[name]), x, order))
    for item in np.ndindex(x.shape[:-1]):
        expected = KNOWN["numpy"](WORK[name], x[item], order)
        assert_same(tuple(result[item] for result in results), expected, 5000)


@seeds
def test_conversions_round_trip(on, dtype, seed):
    _, x, order = drawn(seed, dtype)
    a, variance, k = prediction.lpc(x, order)
    assert_close(on(prediction.reflection_to_poly, on(prediction.poly_to_reflection, a)), a, 1000)
    r = on(prediction.poly_to_autocorrelation, a, variance)
    assert_same(on(prediction.levinson, r), (a, variance, k), 5000)
    assert_close(on(prediction.synthesize, a, on(prediction.residual, a, x)), x, 1000)
    if a.dtype.kind == "f":
        assert_close(on(prediction.lsf_to_poly, on(prediction.poly_to_lsf, a)), a, 5000)


@seeds
@pytest.mark.parametrize("method", ["autocorrelation", "burg"])
def test_models_are_stable_and_their_error_never_rises_with_the_order(on, dtype, seed, method):
    rng, x, order = drawn(seed, dtype)
    x = x + (30 * x.std() * np.cos(rng.uniform(0, 3) * np.arange(x.shape[-1]))).astype(dtype)
    low, high = (on(prediction.lpc, x, p, method=method) for p in (order, 2 * order))
    assert all(np.abs(np.roots(a)).max() < 1 + 1e-4 for a in high.a.reshape(-1, 2 * order + 1))
    assert np.all(np.abs(high.reflection) <= 1)
    assert np.all((high.variance >= 0) & (high.variance <= low.variance * (1 + 1e-5)))
