"""The two recursions from lags to a model."""

import numpy as np
import pytest
import scipy.linalg

from szego.correlation import autocorrelation
from szego.prediction import levinson, schur
from tests.tools import assert_close, coloured, wide

pytestmark = pytest.mark.parametrize("recursion", [levinson, schur])


def dense(r, order):
    a = np.r_[1, np.linalg.solve(scipy.linalg.toeplitz(r[:order]), -r[1 : order + 1])]
    return a, (a @ r[: order + 1].conj()).real


@pytest.mark.parametrize("order", [1, 2, 7, 12])
def test_matches_a_dense_solve(on, recursion, dtype, rng, order):
    r = autocorrelation(coloured(rng, (2, 3, 200), dtype), 12)
    a, variance, reflection = on(recursion, r, order)
    for item in np.ndindex(2, 3):
        models = [dense(wide(r[item]), m) for m in range(1, order + 1)]
        assert_close(a[item], models[-1][0])
        assert_close(variance[item], models[-1][1])
        assert_close(reflection[item], [model[0][-1] for model in models])


def test_hayes(on, recursion, precision):
    a, variance, reflection = on(recursion, np.array([1, 0.5, 0.5, 0.25], precision))
    assert_close(a, [1, -3 / 8, -3 / 8, 1 / 8], 4)
    assert_close(reflection, [-1 / 2, -1 / 3, 1 / 8], 4)
    assert_close(variance, 21 / 32, 4)


def test_matlab_ac2poly(on, recursion):
    a, variance, _ = on(recursion, np.array([5, -1.545, -3.9547, 3.9331, 1.4681, -4.75]))
    np.testing.assert_allclose(a, [1, 0.6147, 0.9898, 0.0004, 0.0034, -0.0077], atol=5e-5)
    np.testing.assert_allclose(variance, 0.1791, atol=5e-5)


def test_goes_on_through_indefinite_lags_as_octave_does(on, recursion):
    a, variance, _ = on(recursion, np.array([2, 1 + 1j, 0.2 - 0.1j]))
    assert_close(a, [1, -0.95 - 1.15j, -0.2 + 1.1j])
    assert_close(variance, -0.25)
    r = np.array([1.0, 2, 0.5, -3, 1])
    assert_close(on(recursion, r).a, dense(r, 4)[0])


def test_first_order_process(on, recursion, precision):
    a, variance, _ = on(recursion, (0.8 ** np.arange(5) / (1 - 0.8**2)).astype(precision))
    assert_close(a, [1, -0.8, 0, 0, 0], 10)
    assert_close(variance, 1.0, 10)


def test_order_zero(on, recursion, dtype):
    a, variance, reflection = on(recursion, np.array([[3, 1]], dtype), 0)
    assert (a.tolist(), variance.tolist(), reflection.shape) == ([[1]], [3], (1, 0))


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_stops_where_the_signal_is_predictable(on, recursion, precision, scale):
    k = np.arange(7)
    r = np.stack([0 * k, 1 + 0 * k, np.cos(0.7 * k), 2 * np.cos(0.5 * k) + np.cos(1.3 * k)])
    a, variance, reflection = on(recursion, (scale * r).astype(precision))
    assert not variance.any()
    for item, order in enumerate([0, 1, 2, 4]):
        assert not a[item, order + 1 :].any()
        assert not reflection[item, order:].any()
    assert_close(a[:3, :3], [[1, 0, 0], [1, -1, 0], [1, -2 * np.cos(0.7), 1]])
    np.testing.assert_allclose(reflection[3, :4], [-0.674221, 0.696708, -0.675547, 1], atol=2e-5)


def test_stops_on_any_pair_of_complex_tones(on, recursion, precision, rng):
    low = rng.uniform(-3, 0, (200, 1))
    k = np.arange(6)
    r = np.exp(1j * low * k) + 0.5 * np.exp(1j * (low + rng.uniform(0.3, 3, (200, 1))) * k)
    model = on(recursion, r.astype(np.promote_types(precision, np.complex64)))
    assert not model.variance.any()
    assert not model.reflection[:, 2:].any()
    np.testing.assert_allclose(np.abs(model.reflection[:, 1]), 1, atol=1e-4)


def test_the_error_power_never_rises(on, recursion, dtype, rng):
    r = autocorrelation(coloured(rng, 100, dtype), 6)
    variance = np.array([on(recursion, r, order).variance for order in range(7)])
    assert (np.diff(variance) <= 0).all()
    assert_close(variance[1:], variance[:-1] * (1 - np.abs(on(recursion, r).reflection) ** 2))


def test_a_predictable_signal_has_its_zeros_on_the_circle(on, recursion):
    a = on(recursion, 2 * np.cos(0.5 * np.arange(5)) + np.cos(1.3 * np.arange(5))).a
    assert_close(np.sort_complex(np.roots(a)), np.exp(1j * np.array([-1.3, 1.3, -0.5, 0.5])), 1000)
