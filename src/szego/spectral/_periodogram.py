"""The periodogram."""

from .._backend import ArrayLike
from .._call import Context, checks, entry_point, time_last
from .._dask import with_dask
from .._numerics import tapers
from ._records.spectrum import Spectrum
from ._welch import welch


@entry_point
@time_last("x")
@with_dask(x=1)
def periodogram(
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: tapers.Window = "boxcar",
    nfft: int | None = None,
    demean: bool = False,
) -> Spectrum:
    """The squared magnitude of the whole record's Fourier transform, as a density.

    It equals `scipy.signal.periodogram` with ``detrend=False``, or with its default if `demean`.

    Parameters
    ----------
    x : array, (..., n)
    fs, window, nfft, demean
        As for `welch`, with one segment of n samples.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points), as for `welch`.

    Examples
    --------
    >>> from szego.spectral import periodogram
    >>> periodogram([1, 0, -1, 0], fs=4)
    Spectrum(frequencies=array([0., 1., 2.]), density=array([0. , 0.5, 0. ]))
    """
    samples = Context({"x": x}).array("x", x)
    checks.axes("x", samples, "n")
    n = samples.shape[-1]
    return Spectrum(*welch(x, fs=fs, window=window, nperseg=n, nfft=nfft, demean=demean))
