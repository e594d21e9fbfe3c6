"""What the logarithm of a density tells: its minimum-phase root, and the least prediction error."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    as_complex,
    clip,
    entry_point,
    epsilon,
    fourier,
    mark,
    namespace,
    ramp,
    real,
    tiny,
)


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
    return given.result(mark(xp.where(least > 0, xp.exp(mean), 0.0), valid))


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
