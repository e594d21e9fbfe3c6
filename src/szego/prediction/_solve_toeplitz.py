"""Solving Toeplitz systems, and checking the answer."""

import math
from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    arange,
    cast_like,
    confirmed,
    conj,
    epsilon,
    host_view,
    known_true,
    namespace,
    stop_gradient,
)
from .._call import Vectors, checks, entry_point, finite_or_zero, map_slabs, nan_unless, where_items
from .._dask import with_dask
from .._numerics import energy, linalg, sequences
from .._numerics.circulant import Operator, preconditioner, toeplitz_inverse, toeplitz_product
from .._numerics.conjugate_gradients import conjugate_gradients
from .._numerics.lags import real_at_zero
from ..correlation._toeplitz import from_diagonals
from ._solvers.toeplitz import levinson_solve

# With this many unknowns and right-hand sides, forming the inverse pays.
_MANY = 48


@entry_point
@with_dask(column=1, b=1, row=1)
def solve_toeplitz(
    column: ArrayLike,
    b: ArrayLike,
    *,
    row: ArrayLike | None = None,
    method: Literal["levinson", "cg", "dense"] = "levinson",
    iterations: int = 500,
) -> Array:
    """Solve ``T x = b`` for a Toeplitz matrix given by its first column.

    Every answer is checked against its residual. Where the method fails, the item is NaN.

    Parameters
    ----------
    column : array, (..., n)
    b : array, (..., n)
        Several right-hand sides are batch items, unlike in `scipy.linalg.solve_toeplitz`. Those
        that share a matrix share the work on it. On the CPU, many take only O(n log n) each.
    row : array, (..., n), optional
        The first row; ``row[0]`` is ignored. By default it is ``conj(column)``, which makes ``T``
        Hermitian if ``column[0]`` is real.
    method : {"levinson", "cg", "dense"}
        "levinson" takes O(n^2) time and O(n) memory, and fails if a leading block of ``T`` is
        singular or nearly so. "dense" solves those too, by pivoted elimination in O(n^3). "cg" is
        for large positive definite systems: conjugate gradients with a circulant preconditioner,
        at O(n log n) an iteration.
    iterations : int
        The most that "cg" may take. A GPU runs them all, since it is not asked whether it is done.

    Returns
    -------
    array, (..., n)

    Examples
    --------
    >>> from szego.prediction import solve_toeplitz
    >>> solve_toeplitz([4, 2, 1], [9, 6, 12])
    array([ 2., -1.,  3.])
    >>> solve_toeplitz([2, 2, 1], [9, 12, 11], method="dense").round(6)
    array([1., 2., 3.])
    """
    checks.option("method", method, ("levinson", "cg", "dense"))
    iterations = checks.count("iterations", iterations)
    if method == "cg" and row is not None:
        raise ValueError("row must be None for method 'cg', which needs a Hermitian matrix")
    given = Vectors({"column": column, "b": b} | ({} if row is None else {"row": row}))
    xp, (column, b, *rest) = given.xp, given.arrays
    checks.same_length(column=column, b=b)
    column = real_at_zero(column) if method == "cg" else column
    row = rest[0] if rest else conj(column)
    checks.same_length(column=column, row=row)

    column, row = xp.broadcast_arrays(column, row)
    diagonals = xp.concat([xp.flip(row[..., 1:], axis=-1), column], axis=-1)
    n, sides = b.shape[-1], math.prod(given.batch)
    one_matrix = math.prod(column.shape[:-1]) == 1
    if method == "levinson" and one_matrix and min(n, sides) >= _MANY and host_view(b) is not None:
        x = _Matrix(xp.reshape(diagonals, (-1,))).by_inverse(given.flat(b))
        return given.result(given.unflat(x))
    matrix = _Matrix(diagonals)
    if method == "levinson":
        return given.result(matrix.by_levinson(b))
    if method == "dense":
        given.fits(n * n, unknowns=n, method=method)
        return given.result(matrix.by_elimination(b))
    return given.result(matrix.by_gradients(xp.broadcast_to(b, (*given.batch, n)), iterations))


class _Matrix:
    """Toeplitz matrices, from their diagonals. Each method gives NaN where it fails."""

    def __init__(self, diagonals: Array) -> None:
        self._lags, self._scale = sequences.scale_to_peak(finite_or_zero(diagonals))
        n = (diagonals.shape[-1] + 1) // 2
        self._eps = epsilon(diagonals)
        self._column = self._lags[..., n - 1 :]
        self._row = namespace(diagonals).flip(self._lags[..., :n], axis=-1)
        self._multiply = toeplitz_product(self._column, self._row)

    def by_levinson(self, b: Array) -> Array:
        """With refinement, since the recursion is unstable unless the matrix is definite."""
        return self._checked(b, lambda v: levinson_solve(self._column, self._row, v, self._eps), 2)

    def by_elimination(self, b: Array) -> Array:
        dense = from_diagonals(self._lags)
        return self._checked(b, lambda v: linalg.solve(dense, v[..., None])[..., 0], 0)

    def by_gradients(self, b: Array, iterations: int) -> Array:
        operators = (self._multiply, preconditioner(self._column))
        tolerance = 4 * self._eps
        return self._checked(
            b, lambda v: conjugate_gradients(*operators, v, iterations, tolerance), 0
        )

    def by_inverse(self, b: Array) -> Array:
        """For one matrix and sides (batch, n). If that is inaccurate, `by_levinson` takes over."""
        xp, n = namespace(b), b.shape[-1]
        ends = cast_like(xp.stack([arange(n, b) == 0, arange(n, b) == n - 1]), b)
        solve = toeplitz_inverse(
            *xp.unstack(levinson_solve(self._column, self._row, ends, self._eps), axis=0)
        )
        (x,) = map_slabs(lambda part: (self._checked(part, solve, 2, 16),), b, cost=8 * n)
        return x if known_true(xp.isfinite(x[:, 0])) else self.by_levinson(b)

    def _checked(self, b: Array, solve: Operator, refinements: int, limit: float = 1e3) -> Array:
        """Fail if T and b must change by over `limit` roundings for the solution to be exact."""
        xp = namespace(b)
        eps = self._eps
        b, level = sequences.scale_to_peak(finite_or_zero(b))
        x = solve(b)
        reach = xp.sum(xp.abs(self._lags), axis=-1)
        size = _norm(b)
        for left in range(refinements, -1, -1):
            residual = b - self._multiply(x)
            scale = xp.minimum(reach * _norm(x), 1e-4 / eps * size) + size  # huge x is no excuse
            error = _norm(residual) / xp.where(scale > 0, scale, 1.0)
            if not left or confirmed(error <= 16 * eps):
                break
            x = where_items(error <= 16 * eps, x, x + solve(residual))
        return nan_unless(x * (level / self._scale)[..., None], error <= limit * eps)


def _norm(x: Array) -> Array:
    return namespace(x).sqrt(energy(stop_gradient(x)))
