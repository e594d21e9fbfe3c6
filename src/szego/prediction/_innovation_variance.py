"""The least prediction error that a density allows."""

from .._backend import Array, ArrayLike, real
from .._call import Vectors, entry_point, nan_unless


@entry_point
def innovation_variance(density: ArrayLike) -> Array:
    """The error power of the best predictor from the whole past: ``exp(mean(ln density))``.

    This is the Kolmogorov-Szego formula. It is 0 for a band-limited density, and also if an
    isolated zero falls on the grid: shift the grid to miss that.

    Parameters
    ----------
    density : array, (..., points)
        On a uniform grid round the whole circle, scaled so that its mean is the signal's power.

    Returns
    -------
    array, (...)
        NaN where the density is negative beyond rounding.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.prediction import innovation_variance
    >>> print(innovation_variance(abs(np.fft.fft([2, 1], 256)) ** 2).round(9))
    4.0
    """
    given = Vectors({"density": density})
    xp, values = given.xp, real(given.arrays[0])
    least, positive = xp.min(values, axis=-1), values > 0
    mean = xp.mean(xp.log(xp.where(positive, values, 1.0)), axis=-1)
    valid = least >= -64 * given.eps * xp.max(values, axis=-1)
    return given.result(nan_unless(xp.where(least > 0, xp.exp(mean), 0.0), valid))
