"""Solving Toeplitz systems, and checking the answer."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    cleaned,
    conj,
    energy,
    epsilon,
    flipped,
    known_true,
    linalg,
    mark,
    normalised,
    quiet,
    stop_gradient,
)
from ..correlation._lag_sums import real_at_zero
from ..correlation._toeplitz import from_diagonals
from ._toeplitz_cg import conjugate_gradients, preconditioner, product
from ._toeplitz_levinson import levinson_solve


@quiet
def solve_toeplitz(
    column: ArrayLike,
    b: ArrayLike,
    *,
    row: ArrayLike | None = None,
    method: str = "levinson",
    iterations: int = 500,
) -> Array:
    """Solve ``T x = b`` for a Toeplitz matrix given by its first column.

    Every answer is checked against its residual. Where the method fails, the item is NaN.

    Parameters
    ----------
    column : array, (..., n)
    b : array, (..., n)
        Several right-hand sides are batch items, unlike in `scipy.linalg.solve_toeplitz`. Those
        that share a matrix share the work on it.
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
    n, eps = b.shape[-1], epsilon(b)
    lags, size = normalised(cleaned(xp.concat([flipped(row[..., 1:]), column], axis=-1)))
    column, row = lags[..., n - 1 :], flipped(lags[..., :n])
    b, level = normalised(cleaned(b))
    multiply = product(column, row)

    def solve(side: Array) -> Array:
        if method == "levinson":
            return levinson_solve(column, row, side, eps)
        if method == "dense":
            return linalg.solve(from_diagonals(lags), side[..., None])[..., 0]
        side = xp.broadcast_to(side, (*given.batch, n))
        return conjugate_gradients(multiply, preconditioner(column), side, iterations, 4 * eps)

    def backward_error(x: Array) -> Array:
        """How much T and b must change, relatively, for x to be exact. Huge x is no excuse."""
        x = stop_gradient(x)
        reach = xp.sum(xp.abs(lags), axis=-1) * xp.sqrt(energy(x))
        scale = xp.minimum(reach, 1e-4 / eps * xp.sqrt(energy(b))) + xp.sqrt(energy(b))
        return stop_gradient(xp.sqrt(energy(b - multiply(x))) / xp.where(scale > 0, scale, 1.0))

    x = solve(b)
    error = backward_error(x)
    for _ in range(2 if method == "levinson" else 0):  # it is unstable unless T is definite
        settled = error <= 16 * eps
        if known_true(settled):
            break
        x = xp.where(settled[..., None], x, x + solve(b - multiply(x)))
        error = backward_error(x)
    return given.result(mark(x * (level / size)[..., None], error <= 1e3 * eps))
