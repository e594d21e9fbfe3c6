"""From samples to samples: estimate the densities, then the clean signal."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    entry_point,
    flatten,
    map_slabs,
    ones,
    time_last,
    with_dask,
)
from ._estimate import estimate


@entry_point
@time_last("x")
@with_dask(x=1, noise_variance=0)
def denoise(
    x: ArrayLike, noise_variance: ArrayLike | None = None, *, lags: int | None = None
) -> Array:
    """Take white noise out of a signal, by the non-causal Wiener filter of its estimated density.

    One filter serves the whole record, and the result is not delayed. An offset and a slope pass
    through unchanged, to the ends. For coloured noise of known autocorrelation, design a filter
    with `smoother`.

    Parameters
    ----------
    x : array, (..., n)
    noise_variance : float or array, (...), optional
        By default, the level of the lowest part of the spectrum. That suits a signal which leaves
        some band to the noise, as speech and tones do, and is too high for one that does not.
    lags : int, optional
        How many lags the density is estimated from: more give finer detail and more scatter. By
        default about ``2 sqrt(n)``.

    Returns
    -------
    array, (..., n)

    Examples
    --------
    >>> import numpy as np
    >>> from szego.wiener import denoise
    >>> tone = np.sin(0.2 * np.arange(4000))
    >>> noisy = tone + np.random.default_rng(0).standard_normal(4000)
    >>> bool(np.var(denoise(noisy) - tone) < 0.05)
    True
    """
    return _restore({"x": x}, noise_variance, lags, iterations=0)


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
    return _restore({"x": x, "h": h}, noise_variance, lags, checks.count("iterations", iterations))


def _restore(
    data: dict[str, ArrayLike], noise_variance: ArrayLike | None, lags: int | None, iterations: int
) -> Array:
    known = {} if noise_variance is None else {"noise_variance": noise_variance}
    given = Vectors(data, known, scalars=("h",))
    x, *rest = given.arrays
    h, n = rest[0] if rest else ones((1,), x), x.shape[-1]
    if known:
        checks.not_negative("noise_variance", noise_variance)
    width = min(math.ceil(2 * math.sqrt(n)), n) if lags is None else checks.count("lags", lags)
    checks.at_least("x", x, width, "samples, as many as lags")
    cautious = bool(rest) and not known
    (y,) = map_slabs(
        lambda *parts: (estimate(*parts, lags=width, iterations=iterations, cautious=cautious),),
        given.flat(x),
        given.flat(h, shared=True),
        flatten(given.values[0], 0, given.batch) if known else None,
        cost=4 * (n + h.shape[-1]),
    )
    return given.result(given.unflat(y))
