"""Welch's average of periodograms."""

from typing import Any

from .._backend import ArrayLike
from .._call import Context, checks, entry_point, time_last
from .._dask import with_dask
from .._numerics import tapers
from ._records.confidence import bounded, checked_level
from ._records.segments import Average, Options, Segments


@entry_point
@time_last("x")
@with_dask(x=1, valid=1)
def welch(
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: tapers.Window = "hann",
    nperseg: int | None = None,
    noverlap: int | None = None,
    nfft: int | None = None,
    demean: bool = False,
    average: Average = "mean",
    valid: ArrayLike | None = None,
    confidence: float | None = None,
) -> Any:
    """The average of the periodograms of overlapping segments.

    It equals `scipy.signal.welch` with ``detrend=False``, or with its default if `demean`, except
    that the frequencies of a complex signal ascend.

    Parameters
    ----------
    x : array, (..., n)
    fs : float
    window : str, tuple or array, (nperseg,)
        "boxcar", "bartlett", "parzen", "hann", "hamming", "blackman", "blackmanharris",
        "flattop"; as in SciPy, ``("kaiser", beta)``, ``("gaussian", std)``, ``("tukey", alpha)``
        or ``("general_hamming", alpha)``; or the weights themselves.
    nperseg : int, optional
        Samples in a segment. By default 256 or n, whichever is less, or as many as weights.
    noverlap : int, optional
        Samples that neighbouring segments share; half by default.
    nfft : int, optional
        The length to which a segment is filled up with zeros.
    demean : bool
        Whether to remove each segment's mean.
    average : {"mean", "median"}
        The median ignores bursts. It is scaled to be unbiased for Gaussian noise.
    valid : array of bool, (..., n), optional
        False at gaps and padding, where `x` may be NaN. A segment that holds one is left out.
    confidence : float, optional
        Such as 0.95: the result then has limits that hold the true density that often.

    Returns
    -------
    Spectrum, or with `confidence` Bounded
        ``frequencies`` (points,) and ``density`` (..., points). There are ``nfft // 2 + 1`` points,
        or `nfft` for complex `x`.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import welch
    >>> f, density = welch(np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000), fs=8000)
    >>> print(f[density.argmax()], (density.sum() * f[1]).round(6))
    1000.0 0.5
    """
    options = Options(fs, window, nperseg, noverlap, nfft, demean, average, valid)
    context = Context({"x": x}, options.arrays())
    x, level = context.array("x", x), checked_level(confidence)
    checks.axes("x", x, "n")
    segments = Segments(context, x[..., None, :], options)
    density = segments.densities()[..., 0, 0, :]
    if level is None:
        return segments.grid.spectrum(context, density)
    return bounded(context, segments.grid, density, segments.freedom(), level, segments.shortfall())
