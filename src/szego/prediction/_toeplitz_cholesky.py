"""The Cholesky factor of a Toeplitz matrix, by the Schur algorithm."""

from .._backend import (
    Array,
    ArrayLike,
    conj,
    known_finite,
    known_true,
    namespace,
    real,
    tiny,
    zero_pad,
)
from .._backend.dtypes import is_double
from .._call import Vectors, entry_point, nan_unless
from .._kernels import primitive
from .._numerics import abs2, energy, safe
from .._numerics.lags import real_at_zero


@entry_point
def toeplitz_cholesky(r: ArrayLike) -> Array:
    """The lower Cholesky factor of the Hermitian Toeplitz matrix of `r`, in O(n^2).

    This is the Schur algorithm with its hyperbolic rotations in mixed form, which makes it
    backward stable (Bojanczyk, Brent, de Hoog and Sweet).

    Parameters
    ----------
    r : array, (..., n)
        The first column.

    Returns
    -------
    array, (..., n, n)
        ``L`` with ``L @ L.conj().T == toeplitz(r)``. A semidefinite matrix gives columns of zeros
        beyond its rank, and an indefinite one gives NaN.

    Examples
    --------
    >>> from szego.prediction import toeplitz_cholesky
    >>> toeplitz_cholesky([25, 15])
    array([[5., 0.],
           [3., 4.]])
    """
    given = Vectors({"r": r})
    xp, r = given.xp, real_at_zero(given.arrays[0])
    given.fits(r.shape[-1] ** 2, lags=r.shape[-1])
    power = real(r[..., :1])
    live = power > tiny(r)
    first = safe.divide(r, xp.sqrt(xp.where(live, power, 1.0)), live)
    columns, live = _columns(given.flat(first), given.flat(2 * given.eps * power)[:, 0])
    lower = given.unflat(columns).mT

    # After an early stop, what is left of the matrix must be nothing.
    if known_true(live) and known_finite(given.arrays[0]):
        return given.narrow(lower)
    last_row = xp.linalg.vecdot(lower, lower[..., -1:, :])
    left = xp.maximum(xp.abs(last_row - xp.flip(r, axis=-1)), xp.abs(energy(lower) - power))
    good = xp.all(left <= given.eps**0.5 * power + 2 * tiny(r), axis=-1)
    return given.result(nan_unless(lower, good))


@primitive(kernel="schur", when=lambda first, _: is_double(first))
def _columns(first: Array, floor: Array) -> tuple[Array, Array]:
    """The factor's columns, as rows, and whether all its squared pivots were above `floor`."""
    xp, live = namespace(first), real(first[:, :1]) > 0
    column, other, columns = first, first, [first]
    for m in range(1, first.shape[1]):
        column, other = column[:, :-1], other[:, 1:]
        pivot = real(column[:, :1])
        k = safe.divide(other[:, :1], pivot, live)
        shrink = 1 - abs2(k)
        live = live & (shrink * pivot * pivot > floor[:, None])
        cosine = xp.sqrt(xp.where(live, shrink, 1.0))
        column = xp.where(live, (column - conj(k) * other) / cosine, 0.0)
        other = cosine * other - k * column
        columns.append(zero_pad(real_at_zero(column), m, 0))
    return xp.stack(columns, axis=1), live[:, 0]
