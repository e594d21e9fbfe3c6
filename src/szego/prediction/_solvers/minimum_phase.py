"""The minimum-phase root of a density, from the causal half of its logarithm."""

import math

from ..._backend import Array, arange, as_complex, epsilon, namespace, tiny
from ..._numerics import fourier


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
    log = as_complex(xp.log(density))
    return xp.exp(causal_part(log, log.shape[-1], log, at_zero=0.5))


def causal_part(values: Array, size: int, like: Array, *, at_zero: float) -> Array:
    """Of a function on the FFT's grid, the terms in positive time and a share of time 0.

    `size` and `like` are as for `fourier.signal`.
    """
    xp, time = namespace(values), arange(size, values)
    share = xp.where(time == 0, at_zero, xp.clip((size + 1) / 2 - time, 0.0, 1.0))
    return fourier.spectrum(fourier.signal(values, size, like) * share, size)
