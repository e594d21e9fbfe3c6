"""Undoing a known filter, from samples to samples."""

from .._backend import Array, ArrayLike
from .._call import checks, entry_point, time_last
from ._restoration.estimate import restore


@entry_point
@time_last("x")
def deconvolve(
    x: ArrayLike,
    h: ArrayLike,
    noise_variance: ArrayLike | None = None,
    *,
    lags: int | None = None,
    iterations: int = 40,
) -> Array:
    """Estimate ``y`` from ``x = lfilter(h, 1, y) + white noise``, in step with ``y``.

    ``y`` is taken as a straight line plus a signal of smooth density, and both are estimated from
    `x`. The result is the Wiener estimate from these `n` samples alone: ``h * y`` before and after
    them is treated as unknown, not as zero. So `x` may start from rest or be cut from a longer
    recording, and the ends do not ring through the result; but samples within the length of `h`
    of either end are restored less well.

    Parameters
    ----------
    x : array, (..., n)
    h : array, (..., length)
        It need not be minimum phase, and may have zeros on the circle.
    noise_variance, lags
        As for `denoise`. Without the variance, what is taken for noise may be signal: so it is
        neither amplified nor removed. Give the variance to have it removed.
    iterations : int
        The most conjugate-gradient steps to spend on the ends of the record.

    Returns
    -------
    array, (..., n)

    Examples
    --------
    >>> import numpy as np
    >>> from szego.wiener import deconvolve
    >>> y = np.random.default_rng(0).standard_normal(4000)
    >>> x = np.convolve(y, [0.5, 1])[:4000]
    >>> bool(np.var(deconvolve(x, [0.5, 1], 1e-6) - y) < 0.01)
    True
    """
    return restore({"x": x, "h": h}, noise_variance, lags, checks.count("iterations", iterations))
