"""Confidence limits for a density that is distributed as chi-squared."""

import functools
import math
from typing import Any, NamedTuple

from ..._backend import Array, namespace
from ..._backend.tracing import constant_when_traced
from ..._call import Context, checks
from .spectrum import Grid, Spectrum

_TERMS = 14


class Bounded(NamedTuple):
    """A `Spectrum` with confidence limits, which hold for a smooth density of Gaussian noise.

    Attributes
    ----------
    frequencies : array, (points,)
    density, lower, upper : array, (..., points)

    Examples
    --------
    >>> from szego.spectral import welch
    >>> _, density, lower, upper = welch([1, 2, 0, 1], window="boxcar", confidence=0.95)
    >>> print((lower / density).round(2), (upper / density).round(0))
    [0.2  0.27 0.2 ] [1018.   39. 1018.]
    """

    frequencies: Array
    density: Array
    lower: Array
    upper: Array


def checked_level(confidence: Any) -> float | None:
    if confidence is not None and not checks.positive("confidence", confidence) <= 0.999999:
        raise ValueError(f"confidence must be a share below 1, such as 0.95, got {confidence}")
    return None if confidence is None else float(confidence)


def bounded(
    context: Context,
    grid: Grid,
    density: Array,
    freedom: Array,
    level: float,
    shortfall: Array = 1.0,
) -> Bounded:
    """`density`, its degrees of `freedom` and the factor it is short by are in the bins' order."""
    xp = namespace(density)
    place = 2 / xp.sqrt(xp.clip(freedom, min=1.0)) - 1
    limits = []
    for share in ((1 + level) / 2, (1 - level) / 2):
        *terms, first = reversed(_series(share))
        near = far = xp.zeros_like(place)
        for term in terms:  # Clenshaw's sum
            near, far = 2 * place * near - far + term, near
        limits.append(density * shortfall * xp.exp(far - place * near - first / 2))
    whole: Spectrum = grid.spectrum(context, density)
    return Bounded(*whole, *(grid.spectrum(context, limit).density for limit in limits))


@constant_when_traced
def _series(share: float) -> tuple[float, ...]:
    return _cached_series(share)


@functools.lru_cache(maxsize=32)
def _cached_series(share: float) -> tuple[float, ...]:
    """Chebyshev's, of the logarithm of a quantile over its freedom, in `2 / sqrt(freedom) - 1`."""
    angles = [math.pi * (i + 0.5) / _TERMS for i in range(_TERMS)]
    values = [_log_quantile(2 / (1 + math.cos(angle)) ** 2, share) for angle in angles]
    pairs = list(zip(angles, values, strict=True))
    return tuple(2 / _TERMS * sum(v * math.cos(k * t) for t, v in pairs) for k in range(_TERMS))


def _log_quantile(shape: float, share: float) -> float:
    """Of a gamma distribution with mean 1, by bisection on the series for its integral."""
    low, high = -45 / shape - 8 / math.sqrt(shape), math.log1p(20 / shape + 8 / math.sqrt(shape))
    for _ in range(50):
        x = shape * math.exp(middle := (low + high) / 2)
        term = total = 1.0
        count = shape
        while term > 1e-17 * total:
            count += 1
            term *= x / count
            total += term
        found = shape * math.log(x) - x - math.lgamma(shape + 1) + math.log(total)
        low, high = (middle, high) if found < math.log(share) else (low, middle)
    return middle
