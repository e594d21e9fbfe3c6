import tracemalloc

import numpy as np
import pytest
import scipy.linalg

import szego
from szego.correlation import autocorrelation
from szego.prediction import schur, solve_toeplitz, toeplitz_cholesky
from tests.tools import assert_close, coloured, noise, wide

methods = pytest.mark.parametrize("method", ["levinson", "cg", "dense"])


def matrices(column, row=None):
    rows = column.conj() if row is None else row
    return np.array(
        [scipy.linalg.toeplitz(*pair) for pair in zip(wide(column), wide(rows), strict=True)]
    )


@methods
def test_hayes(on, precision, method):
    x = on(solve_toeplitz, np.array([4, 2, 1], precision), [9, 6, 12], method=method)
    assert_close(x, [2, -1, 3])


@methods
@pytest.mark.parametrize("n", [1, 2, 31])
def test_hermitian_systems_with_shared_matrices(on, dtype, rng, method, n):
    r, b = autocorrelation(coloured(rng, (3, 200), dtype), n - 1), noise(rng, (2, 1, 4, n), dtype)
    x = on(solve_toeplitz, r[:, None], b, method=method)
    assert_close(x, np.linalg.solve(matrices(r)[:, None], wide(b)[..., None])[..., 0], 300)


@pytest.mark.parametrize("method", ["levinson", "dense"])
def test_general_systems(on, dtype, rng, method):
    column, row, b = noise(rng, (3, 20, 12), dtype)
    x, T = on(solve_toeplitz, column, b, row=row, method=method), matrices(column, row)
    residual = np.abs((T @ x[..., None])[..., 0] - b).max(axis=-1)
    assert (residual < 100 * np.finfo(dtype).eps * np.abs(x).sum(axis=-1)).all()


def test_a_complex_diagonal_counts_as_in_scipy(on):
    column, b = np.array([2 + 1j, 0.3j, 0.1]), np.array([1.0, 2, 3])
    assert_close(on(solve_toeplitz, column, b), scipy.linalg.solve_toeplitz(column, b))


@pytest.mark.parametrize("nudge", [0, 1e-15, 1e-14, 1e-12, 1e-9, 1e-6])
def test_a_singular_leading_block_never_gives_a_wrong_answer(on, nudge):
    column, expected = np.array([2, 2 + nudge, 1]), np.array([1.0, 2, 3])
    b = scipy.linalg.toeplitz(column) @ expected
    x = on(solve_toeplitz, column, b)
    assert (nudge < 1e-12 and np.isnan(x).all()) or np.abs(x - expected).max() < 1e-11
    assert_close(on(solve_toeplitz, column, b, method="dense"), expected)


@methods
def test_a_system_with_no_solution_is_nan(on, method):
    columns = np.array([[1.0, 1, 1], [0, 0, 0], [4, 2, 1]])
    x = on(solve_toeplitz, columns, [9, 6, 12], method=method, iterations=20)
    assert np.isnan(x[:2]).all()
    assert_close(x[2], [2, -1, 3])


def test_cg_solves_100_000_unknowns_and_owns_up_when_cut_short(on, rng):
    r, b = 1 / np.sqrt(1 + np.arange(100_000)), rng.standard_normal(100_000)
    x = on(solve_toeplitz, r, b, method="cg", iterations=25)
    np.testing.assert_allclose(scipy.linalg.matmul_toeplitz(r, x), b, atol=1e-10)
    assert np.isnan(on(solve_toeplitz, r, b, method="cg", iterations=1)).all()


def test_levinson_needs_linear_memory(rng):
    r, b = 0.9 ** np.arange(2000), rng.standard_normal(2000)
    with szego.use_kernels(False):
        tracemalloc.start()
        solve_toeplitz(r, b)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 100 * b.nbytes


@pytest.mark.parametrize("n", [1, 2, 20])
def test_cholesky_matches_numpy(on, dtype, rng, n):
    r = autocorrelation(coloured(rng, (3, 200), dtype), n - 1)
    assert_close(on(toeplitz_cholesky, r), np.linalg.cholesky(matrices(r)))


k = np.arange(100)
ILL = {
    "Gaussian, 1e8": np.exp(-0.5 * (k / 2) ** 2),
    "Gaussian, 1e12": np.exp(-0.5 * (k / 2.42) ** 2),
    "prolate, 1e12": 0.5 * np.sinc(k / 2) + 1e-12 * (k == 0),
    "tones, 1e12": np.exp(0.3j * k) + np.exp(0.35j * k) + 1e-10 * (k == 0),
}


@pytest.mark.parametrize("name", ILL)
def test_schur_is_backward_stable(on, name):
    """It keeps within the bound of dense Cholesky, n eps, whatever the condition."""
    r, eps = ILL[name], np.finfo(float).eps
    T = scipy.linalg.toeplitz(r)
    assert np.linalg.cond(T) > float(name.split()[-1])
    for factor in (on(toeplitz_cholesky, r), np.linalg.cholesky(T)):
        assert np.linalg.norm(factor @ factor.conj().T - T) < len(r) * eps * np.linalg.norm(T)
    a, variance, _ = on(schur, r)
    assert np.linalg.norm(T @ a - variance * (k == 0)) < len(r) * eps * np.linalg.norm(
        T
    ) * np.linalg.norm(a)


def test_cholesky_of_semidefinite_and_indefinite_matrices(on, precision):
    r = np.array(
        [np.cos(0.7 * k[:4]), [1] * 4, [0] * 4, [1, 2, 0, 0], [1, 1, -1, 1], [-1, 0, 0, 0]],
        precision,
    )
    L = on(toeplitz_cholesky, r)
    assert_close(L[:3] @ L[:3].mT, matrices(r[:3]))
    assert not L[0, :, 2:].any()
    assert np.isnan(L[3:]).all()


@pytest.mark.parametrize("kind", ["definite", "general", "singular"])
def test_many_sides_of_one_matrix(on, dtype, rng, kind):
    n, row = 70, None
    column = np.cos(0.7 * np.arange(n)).astype(dtype)
    if kind != "singular":
        column = noise(rng, n, dtype) / np.arange(1, n + 1).astype(dtype) ** 2
        column[0], row = 3, None if kind == "definite" else column[::-1].copy()
    T = scipy.linalg.toeplitz(wide(column), row)
    b = (noise(rng, (2, 30, n), dtype) @ T.T).astype(dtype)
    if kind == "singular" and np.finfo(dtype).bits == 32:
        b = np.broadcast_to(column, b.shape).copy()  # or else rounding makes it inconsistent
    b[0, 1] = np.nan
    x = on(solve_toeplitz, column[None], b, row=row)
    assert np.isnan(x[0, 1]).all()
    assert_close(x[1] @ T.T.astype(dtype), b[1], 1000)
