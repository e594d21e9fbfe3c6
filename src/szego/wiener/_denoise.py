"""Taking white noise out, from samples to samples."""

from .._backend import Array, ArrayLike
from .._call import entry_point, time_last
from .._dask import with_dask
from ._restoration.estimate import restore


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
    return restore({"x": x}, noise_variance, lags, iterations=0)
