import numpy as np
import pytest
import scipy.linalg

from szego._call import entry_point
from szego._numerics import eigen, linalg
from tests.tools import assert_close, noise, wide


def definite(rng, shape, dtype):
    x = noise(rng, (*shape, 4 * shape[-1]), dtype)
    return x @ x.conj().mT


def test_one_indefinite_matrix_costs_no_other_its_factor(on, dtype, rng):
    R = definite(rng, (2, 3, 4), dtype)
    expected = np.linalg.cholesky(wide(R))
    R[1, 1] *= -1
    factor = on(entry_point(linalg.cholesky), R)
    assert np.isnan(factor[1, 1]).all()
    factor[1, 1] = expected[1, 1]
    assert_close(factor, expected)


def test_one_singular_matrix_costs_no_other_its_solution(on, dtype, rng):
    a, b = definite(rng, (3, 4), dtype), noise(rng, (4, 2), dtype)
    a[0] = 0
    x = on(entry_point(linalg.solve), a, b)
    assert not np.isfinite(x[0]).any()
    assert_close(x[1:], np.linalg.solve(wide(a[1:]), wide(b)))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 16, 21])
def test_inverse_lower(on, dtype, rng, size):
    lower = np.linalg.cholesky(definite(rng, (2, size), dtype))
    assert_close(on(entry_point(linalg.inverse_lower), lower), np.linalg.inv(wide(lower)))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 24, 25])
def test_eigenvalues_of_random_clustered_and_zero_matrices(on, dtype, rng, size):
    x = noise(rng, (6, size, size), dtype) / np.sqrt(size).astype(dtype)
    x[0], x[1] = 0, np.eye(size) + 1e-3 * x[1]
    found, expected = on(entry_point(eigen.eigenvalues), x), np.linalg.eigvals(wide(x))
    apart = np.abs(found[:, :, None] - expected[:, None, :])
    assert max(apart.min(axis=1).max(), apart.min(axis=2).max()) < 1000 * np.finfo(dtype).eps
    if x.dtype.kind == "f":
        np.testing.assert_array_equal(np.sort(found[2:]), np.sort(found[2:].conj()))


@pytest.mark.parametrize("size", [16, 64, 100])
def test_a_product_with_the_inverse_factor_is_as_good_as_substitution(on, size):
    band = scipy.linalg.toeplitz(0.2 * np.sinc(0.2 * np.arange(size))) + 1e-12 * np.eye(size)
    lower, x = np.linalg.cholesky(band), np.cos(np.arange(size) ** 2)
    half = on(entry_point(linalg.inverse_lower), lower)
    np.testing.assert_allclose(half @ (lower @ x), x, atol=1e-7)
    np.testing.assert_allclose(half.T @ (half @ (band @ x)), x, atol=0.01)
