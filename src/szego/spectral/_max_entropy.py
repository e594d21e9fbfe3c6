"""The density of maximum entropy for given lags."""

from .._backend import ArrayLike
from .._call import entry_point
from .._dask import with_dask
from ..prediction import levinson
from ._ar_density import ar_density
from ._records.spectrum import Spectrum


@entry_point
@with_dask(r=1)
def max_entropy(
    r: ArrayLike, order: int | None = None, *, points: int = 512, fs: float = 1.0
) -> Spectrum:
    """The flattest density that has the given lags: that of their Yule-Walker model.

    Parameters
    ----------
    r : array, (..., lags)
        The autocorrelation from lag 0 on. Lags that no signal can have may give negative values.
    order : int, optional
        The last lag to use; by default all are.
    points, fs
        As for `ar_density`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> from szego.spectral import max_entropy
    >>> max_entropy([1, 0.5], points=3).density.round(2)
    array([3.  , 1.2 , 0.33])
    """
    return ar_density(levinson(r, order), points=points, fs=fs)
