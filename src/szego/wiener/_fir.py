"""The FIR Wiener filter, from correlations."""

from .._backend import Array, ArrayLike, conj
from .._call import Vectors, checks, entry_point, finite_or_zero
from .._dask import with_dask
from .._numerics.lags import real_at_zero
from ..prediction._solvers.toeplitz import levinson_solve


@entry_point
@with_dask(r_xx=1, r_yx=1)
def fir(r_xx: ArrayLike, r_yx: ArrayLike) -> Array:
    """Solve the Wiener-Hopf equations ``sum_j w[j] r_xx[k - j] = r_yx[k]``, in O(taps^2).

    If ``x`` is exactly predictable, the first few taps hold all there is to know, and the others
    are 0. Silence gives zeros.

    Parameters
    ----------
    r_xx : array, (..., lags)
        At least `taps` lags.
    r_yx : array, (..., taps)

    Returns
    -------
    array, (..., taps)

    Examples
    --------
    >>> from szego.wiener import fir
    >>> fir([4, 2, 1], [9, 6, 12])
    array([ 2., -1.,  3.])
    """
    given = Vectors({"r_xx": r_xx, "r_yx": r_yx})
    r_xx, r_yx = given.arrays
    checks.at_least("r_xx", r_xx, r_yx.shape[-1], "lags, as many as r_yx")
    return design(given, r_yx)


def design(given: Vectors, r_yx: Array) -> Array:
    return given.result(wiener_hopf(given.arrays[0], r_yx, given.eps))


def wiener_hopf(r_xx: Array, r_yx: Array, eps: float) -> Array:
    column = real_at_zero(finite_or_zero(r_xx[..., : r_yx.shape[-1]]))
    return levinson_solve(column, conj(column), r_yx, eps)
