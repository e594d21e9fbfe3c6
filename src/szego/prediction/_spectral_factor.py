"""Spectral factorisation, and the Kolmogorov-Szego formula."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    as_complex,
    cast_like,
    checks,
    clip,
    divide,
    epsilon,
    fits,
    fourier,
    map_slabs,
    mark,
    namespace,
    ones,
    quiet,
    ramp,
    real,
    resized,
    tiny,
)
from ..correlation._lag_sums import real_at_zero
from ..filters._response import quotient
from ._levinson import levinson
from ._wilson import wilson

# Wilson's iteration costs O(n^3) a step, so "auto" takes it only up to here.
_WILSON_LAGS = 128


@quiet
def spectral_factor(
    r: ArrayLike,
    *,
    method: str = "auto",
    points: int | None = None,
    order: int | None = None,
    iterations: int = 50,
) -> Array:
    """The minimum-phase ``l`` whose autocorrelation is `r`: ``sum_j l[j + k] conj(l[j]) = r[k]``.

    Lags beyond those given are zero, so this is a moving-average model. For zeros up to radius
    0.99, every method is good to 1e-8 by default, unless many of them cluster so that the density
    spans more than about eight orders of magnitude: the lags then do not hold that many digits.

    A band-limited density has no factor, and its lags, once cut off, have a density that dips below
    zero. Whenever that happens, ``r[0]`` is raised by just enough white noise to lift it. The
    result is finite, has zeros on or next to the circle, and shows the amount as
    ``sum(|l|^2) - r[0]``.

    Parameters
    ----------
    r : array, (..., n)
        Lags 0 to ``n - 1``.
    method : {"auto", "wilson", "cepstral", "levinson"}
        "wilson" is Newton's method, at O(n^3) a step; it gives about 1e-7 for simple zeros on the
        circle. "cepstral" takes the causal half of the log density on a grid, and "levinson" is
        ``sqrt(variance) / A(z)`` for a predictor of high order; on the circle these two give about
        1e-3. "auto" is "wilson" up to 128 lags and "cepstral" beyond.
    points : int, optional
        The size of the grid, odd or even, at least ``2 n - 1``. By default ``max(8192, 32 n)``.
    order : int, optional
        Of the predictor, at least ``n - 1``. By default ``1024 + 8 n``.
    iterations : int
        The most steps for "wilson".

    Returns
    -------
    array, (..., n)
        ``l[0]`` is real and not negative. NaN if ``r[0]`` is negative.

    Examples
    --------
    >>> from szego.prediction import spectral_factor
    >>> spectral_factor([5, 2]).round(9)
    array([2., 1.])
    """
    given = Vectors({"r": r})
    xp, r = given.xp, real_at_zero(given.flat(given.arrays[0]))
    n = r.shape[1]
    checks.option("method", method, ("auto", "wilson", "cepstral", "levinson"))
    if method == "auto":
        method = "wilson" if n <= _WILSON_LAGS else "cepstral"
    usual = fourier.fast_length(max(8192, 32 * n))
    size = usual if points is None else checks.count("points", points, 2 * n - 1)
    depth = 1024 + 8 * n if order is None else checks.count("order", order, n - 1)
    iterations = checks.count("iterations", iterations)
    dense = n * n * (method == "wilson")
    fits(max(size, depth, dense), lags=n, points=size, order=depth)

    def factor(r: Array) -> tuple[Array]:
        power = real(r[:, :1])
        live = (power > tiny(r)) & xp.all(xp.isfinite(r), axis=-1, keepdims=True)
        unit = xp.where(live, divide(r, power, live), resized(ones((1,), r), n))
        dip = -xp.min(fourier.density(unit, usual), axis=-1, keepdims=True)
        lift = xp.where(dip > 16 * epsilon(r), 1.01 * dip, 0.0)  # 1% for between the grid's points
        unit = (unit + resized(cast_like(lift, r), n)) / (1 + lift)
        if method == "wilson":
            result = wilson(unit, iterations)
        elif method == "cepstral":
            response = minimum_phase_root(fourier.density(as_complex(unit), size))
            result = fourier.signal(response, size, response)[:, :n]
            result = result if given.complex else real(result)
        else:
            a, variance, _ = levinson(resized(unit, depth + 1))
            result = quotient(cast_like(xp.sqrt(variance)[:, None], a), a, n)
        gain = xp.where(live, xp.sqrt(xp.where(live, power, 1.0) * (1 + lift)), 0.0)
        return (mark(real_at_zero(result) * gain, power[:, 0] >= 0),)

    (result,) = map_slabs(factor, r, cost=max(usual, size, dense))
    return given.result(given.unflat(result))


def minimum_phase_root(density: Array) -> Array:
    """The minimum-phase `L` with `|L|^2 = density` on the grid of a full FFT; 1 for silence."""
    xp = namespace(density)
    peak = xp.max(density, axis=-1, keepdims=True)
    density = xp.where(peak > tiny(peak) / epsilon(peak), density, 1.0)
    floor = epsilon(peak) * xp.max(density, axis=-1, keepdims=True)
    # A zero on the circle that hits a grid point has no logarithm. This value for it makes the sum
    # of the logarithms equal their integral.
    beside = xp.minimum(xp.roll(density, 1, axis=-1), xp.roll(density, -1, axis=-1))
    density = xp.where(density > floor, density, xp.maximum(beside / (2 * math.pi) ** 2, floor))
    return xp.exp(causal_part(as_complex(xp.log(density)), at_zero=0.5))


def causal_part(values: Array, *, at_zero: float) -> Array:
    """Of a function on the FFT's grid, the terms in positive time and a share of time 0."""
    xp, size = namespace(values), values.shape[-1]
    time = ramp(size, values)
    share = xp.where(time == 0, at_zero, clip((size + 1) / 2 - time, 0.0, 1.0))
    return fourier.spectrum(fourier.signal(values, size, values) * share, size)


@quiet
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
    return given.result(mark(xp.where(least > 0, xp.exp(mean), 0.0), valid))
