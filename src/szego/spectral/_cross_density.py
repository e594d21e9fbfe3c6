"""The matrix of cross-spectral densities."""

from .._backend import ArrayLike, as_complex
from .._call import Context, checks, entry_point, time_last
from .._dask import with_dask
from .._numerics import tapers
from ._records.segments import Average, Options, Segments
from ._records.spectrum import Spectrum


@entry_point
@time_last("x")
@with_dask(x=2, valid=1)
def cross_density(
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
) -> Spectrum:
    """The cross-spectral density (CSD) of every pair of channels, by Welch's method.

    ``density[..., i, j, :]`` is ``E[X_i conj(X_j)]``, which is ``scipy.signal.csd(x[j], x[i])``.
    Over ``density[..., j, j, :]``, it is the transfer function from channel ``j`` to ``i``.

    Parameters
    ----------
    x : array, (..., channels, n)
    fs, window, nperseg, noverlap, nfft, demean, average
        As for `welch`, which gives the diagonal.
    valid : array of bool, (..., n), optional
        As for `welch`. It holds for all channels.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and complex ``density`` (..., channels, channels, points).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import cross_density
    >>> x = np.random.default_rng(0).standard_normal(4000)
    >>> S = cross_density([x, 3 * x]).density
    >>> (S[1, 0] / S[0, 0]).real.mean().round(6)
    np.float64(3.0)
    """
    options = Options(fs, window, nperseg, noverlap, nfft, demean, average, valid)
    context = Context({"x": x}, options.arrays())
    x = context.array("x", x)
    checks.axes("x", x, "channels", "n")
    checks.sensors_first("x", x)
    segments = Segments(context, x, options)
    return segments.grid.spectrum(context, as_complex(segments.densities()))
