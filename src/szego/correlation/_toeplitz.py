"""The correlation matrix of a stationary signal."""

from .._backend import Array, ArrayLike, namespace, sliding_windows
from .._call import Vectors, entry_point
from .._numerics import fourier


@entry_point
def toeplitz(r: ArrayLike) -> Array:
    """The matrix ``T[i, j] = r[i - j]``, with ``r[-k] = conj(r[k])``, as `scipy.linalg.toeplitz`.

    Parameters
    ----------
    r : array, (..., n)

    Returns
    -------
    array, (..., n, n)

    Examples
    --------
    >>> from szego.correlation import toeplitz
    >>> toeplitz([2, 1])
    array([[2., 1.],
           [1., 2.]])
    """
    given = Vectors({"r": r}, widen=False)
    given.fits(given.arrays[0].shape[-1] ** 2, lags=given.arrays[0].shape[-1])
    return given.result(from_diagonals(fourier.two_sided(given.arrays[0])))


def from_diagonals(lags: Array) -> Array:
    """The Toeplitz matrix whose lags run from `1 - n` to `n - 1`. It may be a view."""
    return namespace(lags).flip(sliding_windows(lags, (lags.shape[-1] + 1) // 2), axis=-1)
