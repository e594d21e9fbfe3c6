"""The delay between two signals, by generalised cross-correlation.

C. H. Knapp and G. C. Carter, "The generalized correlation method for estimation of time delay",
IEEE Trans. ASSP 24, 1976.
"""

import functools
import math
from typing import Literal, NamedTuple

from .._backend import (
    Array,
    ArrayLike,
    arange,
    as_complex,
    cast_like,
    conj,
    first_order,
    is_complex,
    is_tracked,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from .._call import Vectors, checks, entry_point, finite_or_zero, map_slabs, time_last
from .._dask import with_dask
from .._numerics import abs2, cis, energy, fourier, safe, sequences

# A cut through a signal is a click at every frequency, and the two signals' clicks are alike. So
# the ends are faded, over at most this many samples.
_FADE = 256

# A bin with this share of the mean cross-power holds little but leakage and rounding.
_FAINT = 1e-3

_STEPS = 4


class Delay(NamedTuple):
    """How much later one signal comes than another.

    Attributes
    ----------
    lag : array, (...)
        In samples: ``y[n]`` is like ``x[n - lag]``, or its negative.
    strength : array, (...)
        From 0 to 1, the height of the peak. It is 1 for an exact copy, and about ``4 / sqrt(n)``
        or less for unrelated broadband signals.

    Examples
    --------
    >>> from szego.correlation import delay
    >>> delay([0, 0, 0, 0], [1, 2, 0, 0])
    Delay(lag=array(0.), strength=array(0.))
    """

    lag: Array
    strength: Array


@entry_point
@time_last("y", "x")
@with_dask(y=1, x=1)
def delay(
    y: ArrayLike,
    x: ArrayLike,
    max_lag: int | None = None,
    *,
    weighting: Literal["phat", "none"] = "phat",
) -> Delay:
    """Find by how many samples `y` follows `x`, to a fraction of one (GCC, or GCC-PHAT).

    It is the highest peak, of either sign, of the weighted cross-correlation's band-limited
    interpolation. Means are removed.

    Parameters
    ----------
    y, x : array, (..., n) and (..., m)
        Both start at time 0. Their lengths may differ.
    max_lag : int, optional
        The greatest lag to search, either way. By default, all at which the signals overlap.
    weighting : {"phat", "none"}
        The phase transform gives every frequency that both signals hold the same say, which
        sharpens the peak of speech in a room. "none" is better for a narrow band in white noise.

    Returns
    -------
    Delay
        ``lag`` and ``strength`` (...). Both are 0 for silence.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.correlation import delay
    >>> x = np.random.default_rng(0).standard_normal(2000)
    >>> y = np.convolve(x, np.sinc(np.arange(200) - 100.25))
    >>> delay(y, x).lag.round(2)
    np.float64(100.25)
    """
    given = Vectors({"y": y, "x": x})
    y, x = given.arrays
    most = max(y.shape[-1], x.shape[-1]) if max_lag is None else checks.count("max_lag", max_lag, 0)
    checks.option("weighting", weighting, ("phat", "none"))
    size = fourier.fast_length(y.shape[-1] + x.shape[-1])
    ends = -min(most, x.shape[-1] - 1), min(most, y.shape[-1] - 1)
    find = functools.partial(_found, size=size, ends=ends, phat=weighting == "phat")
    results = map_slabs(find, given.flat(y), given.flat(x, shared=True), cost=4 * size)
    return Delay(*(given.result(given.unflat(field)) for field in results))


def _found(
    y: Array, x: Array, *, size: int, ends: tuple[int, int], phat: bool
) -> tuple[Array, ...]:
    xp, (y, x) = namespace(y), (_prepared(v, phat) for v in (y, x))
    cross = fourier.spectrum(y, size) * conj(fourier.spectrum(x, size))
    index = arange(cross.shape[-1], y)
    omega = xp.where(index > size / 2, index - size, index) * (2 * math.pi / size)
    counts = cast_like((index > 0) & (index != size / 2), index) * (1 if is_complex(y) else 2)
    if phat:
        power = safe.sqrt(abs2(cross))
        floor = _FAINT * xp.mean(power, axis=-1, keepdims=True)
        gains = safe.divide(1.0, power + floor, floor > tiny(floor))
        cross, whole = cross * gains, xp.sum(counts * power * gains, axis=-1)
    else:
        whole = size * safe.sqrt(energy(y) * energy(x))
    terms = cross * safe.divide(counts, whole[:, None], whole[:, None] > 0)

    fixed = stop_gradient(terms)
    lag = _best_half_sample(fixed, omega, size, ends, y)
    for _ in range(_STEPS):
        _, slope, curvature = _peak_at(fixed, omega, lag, y)
        step = xp.clip(safe.divide(-slope, curvature, curvature < 0), -0.25, 0.25)
        lag = xp.clip(lag + step, float(ends[0]), float(ends[1]))
    height, slope, curvature = _peak_at(terms, omega, lag, y)
    if is_tracked(terms):
        curvature = stop_gradient(curvature)
        free = (curvature < 0) & (lag > ends[0]) & (lag < ends[1])
        lag = lag - safe.divide(first_order(slope), curvature, free)
    return xp.where(height > 0, lag, 0.0), xp.clip(safe.sqrt(height), max=1.0)


def _prepared(x: Array, faded: bool) -> Array:
    xp, n = namespace(x), x.shape[-1]
    x = sequences.scale_to_peak(sequences.remove_mean(finite_or_zero(x)))[0]
    fade = min(_FADE, n // 16)
    if not (faded and fade):
        return x
    place = arange(n, x) + 0.5
    ends = x * xp.cos(math.pi / 2 * xp.clip(xp.minimum(place, n - place) / fade, max=1.0)) ** 2
    # Ends with over four times their share of the energy are no cut, but a transient to be kept.
    excess = safe.divide(energy(ends), energy(x), energy(x) > 0) * (n / (3 * fade))
    return x - xp.clip(2 - excess, 0.0, 1.0)[:, None] * ends


def _best_half_sample(
    terms: Array, omega: Array, size: int, ends: tuple[int, int], like: Array
) -> Array:
    """Whole samples alone can miss a third of a peak, and all but miss one of a narrow band."""
    xp, (first, last) = namespace(terms), ends
    both = xp.stack([terms, terms * cis(omega / 2)], axis=1)
    heights = abs2(fourier.signal(both, size, like))
    heights = xp.concat([heights[..., size + first :], heights[..., : last + 1]], axis=-1)
    heights = xp.reshape(heights.mT, (terms.shape[0], 2 * heights.shape[-1]))[:, :-1]
    return first + cast_like(xp.argmax(heights, axis=-1), omega) / 2


def _peak_at(terms: Array, omega: Array, lag: Array, like: Array) -> tuple[Array, Array, Array]:
    """The correlation's squared magnitude, and half its first two derivatives."""
    xp, turned = namespace(terms), terms * cis(omega * lag[:, None])
    r, slope, bend = (xp.sum(v, axis=-1) for v in (turned, turned * omega, turned * omega**2))
    slope, bend = 1j * slope, -bend
    if not is_complex(like):
        r, slope, bend = (as_complex(real(v)) for v in (r, slope, bend))
    return abs2(r), real(conj(r) * slope), abs2(slope) + real(conj(r) * bend)
