"""From samples to samples: estimate the densities, then the clean signal."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    abs2,
    cast_like,
    checks,
    clip,
    conj,
    entry_point,
    flatten,
    fourier,
    map_slabs,
    namespace,
    normalised,
    ones,
    real,
    resized,
    with_dask,
)
from ..correlation._lag_sums import lag_sums
from ..prediction._circulant import circulant
from ..prediction._conjugate_gradients import conjugate_gradients
from ._source_density import smoothed_density, source_density

# The least noise assumed, over the signal's power. It keeps the equations solvable.
_LEAST_NOISE = 1e-10


@entry_point
@with_dask(x=1, noise_variance=0)
def denoise(
    x: ArrayLike, noise_variance: ArrayLike | None = None, *, lags: int | None = None
) -> Array:
    """Take white noise out of a signal, by the non-causal Wiener filter of its estimated density.

    One filter serves the whole record, and the result is not delayed. For coloured noise of known
    autocorrelation, design a filter with `smoother`.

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
def deconvolve(
    x: ArrayLike,
    h: ArrayLike,
    noise_variance: ArrayLike | None = None,
    *,
    lags: int | None = None,
    iterations: int = 40,
) -> Array:
    """Estimate ``y`` from ``x = lfilter(h, 1, y) + white noise``, in step with ``y``.

    The density of ``y`` is taken to be smooth, and estimated from `x`. The result is the Wiener
    estimate from these `n` samples alone: ``h * y`` before and after them is treated as unknown,
    not as zero. So `x` may be cut from a longer recording, and the cuts do not ring through the
    result; but samples within the length of `h` of either end are restored less well.

    Parameters
    ----------
    x : array, (..., n)
    h : array, (..., length)
        It need not be minimum phase, and may have zeros on the circle.
    noise_variance, lags
        As for `denoise`. Give the noise variance if ``y`` fills the whole band.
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
    (y,) = map_slabs(
        lambda x, h, noise: (_estimate(x, h, noise, width, iterations),),
        given.flat(x),
        given.flat(h, shared=True),
        flatten(given.values[0], 0, given.batch) if known else None,
        cost=4 * (n + h.shape[-1]),
    )
    return given.result(given.unflat(y))


def _estimate(x: Array, h: Array, noise: Array | None, lags: int, iterations: int) -> Array:
    """`R_yx R_xx^-1 x`, for the Toeplitz matrices of the estimated densities."""
    xp, n = namespace(x), x.shape[1]
    (x, level), (h, gain) = normalised(x), normalised(h)
    size = fourier.fast_length(n + 2 * (h.shape[1] + lags) + min(n, 8 * h.shape[1]))
    r = lag_sums(x, lags - 1) / n
    scatter = math.sqrt(0.54 * lags / n)  # a density's relative deviation under Parzen's window
    noise = _noise_floor(r, scatter) if noise is None else noise / level / level
    power = real(r[:, :1])
    noise = noise[:, None] + _LEAST_NOISE * xp.where(power > 0, power, 1.0)

    source = source_density(r - resized(cast_like(noise, r), lags), h, size, 1.5 * scatter * noise)
    response = fourier.spectrum(h, size)
    model = source * abs2(response) + noise
    invert = circulant(1 / model, size)
    if iterations:
        weights = conjugate_gradients(circulant(model, size), invert, x, iterations, 1e-9)
        y = circulant(source * conj(response), size)(weights)
    else:
        y = circulant(source * conj(response) / model, size)(x)
    return y * (level / gain)[:, None]


def _noise_floor(r: Array, scatter: float) -> Array:
    """The level of the lowest part of the density. Scatter puts that under the truth."""
    xp, lags = namespace(r), r.shape[1]
    density = smoothed_density(r, fourier.fast_length(8 * lags))
    low = xp.sort(density, axis=-1)[:, density.shape[1] // 10]
    return clip(low, min=0.0) * math.exp(scatter)
