"""The Blackman-Tukey correlogram."""

import math

from .._backend import ArrayLike, is_complex, real
from .._call import Context, all_finite, checks, entry_point, nan_unless, require_memory
from .._numerics import tapers
from ._records.spectrum import Grid, Spectrum


@entry_point
def correlogram(
    r: ArrayLike, *, window: tapers.Window = "boxcar", points: int = 512, fs: float = 1.0
) -> Spectrum:
    """The Fourier transform of the given lags, with the missing ones taken as zero.

    Parameters
    ----------
    r : array, (..., lags)
        The autocorrelation from lag 0 on.
    window : str, tuple or array, (lags,)
        A name as for `welch`, for the half of that window which falls from lag 0 to the first
        missing lag; or a weight for each lag. With "bartlett" or "parzen" the density of a true
        autocorrelation is never negative. With the others it can be.
    points : int
        The number of frequencies: from 0 to fs/2 for real `r`, or else round the circle.
    fs : float

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> from szego.spectral import correlogram
    >>> correlogram([2, 1], points=3).density
    array([4., 4., 0.])
    """
    context = Context({"r": r}, {"window": tapers.array_or_none(window)})
    r = context.wide("r", r)
    checks.axes("r", r, "lags")
    grid = Grid.of(points, fs, real=not is_complex(r))
    require_memory(
        math.prod(r.shape[:-1]) * 2 * grid.size, points=points, batch=tuple(r.shape[:-1])
    )
    tapered = r * tapers.lag_window(context, window, r, r.shape[-1])
    density = 2 * real(grid.response(tapered)) - real(tapered[..., :1])
    return grid.spectrum(context, nan_unless(density, all_finite(r)))
