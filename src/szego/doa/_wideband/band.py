"""Which bins of a recording to listen to: those in which its channels are coherent."""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    cast_like,
    conj,
    device,
    eye,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from ..._numerics import abs2, linalg, safe
from ..._numerics.convolution import convolution

# Deviations above chance at which a bin is coherent, or surely so, and a band as a whole.
_BIN = 4.0
_SURE = 6.5
_BAND = 3.0

# Hann frames that overlap by half are a little alike, and neighbouring bins more so.
_BY_CHANCE = 1.06
BIN_OVERLAP = 1.95

# A bin holds only leakage if it has under this share of a near one's power.
_SKIRT = 1 / 30


class Band(NamedTuple):
    """The same number of bins for each item. Those in use come first."""

    cells: Array
    """(batch, bins, frames, sensors)"""
    frequencies: Array
    """(batch, bins): where the power in each lies, in bins from 0."""
    used: Array
    """(batch, bins): 1 or 0."""


def coherent_band(cells: Array, first: int, usual: slice, aliased: float, count: int) -> Band:
    """`count` bins of `cells`, which start at bin `first` and have one to spare at each end.

    A bin is used if it is coherent by itself. The other `usual` ones are too, if they are coherent
    together or no bin is for sure. Bins from `aliased` on bring false peaks, so they are left
    out if a quarter of the usual ones are used.
    """
    xp, (items, bins, frames, sensors) = namespace(cells), cells.shape
    power = abs2(cells)
    total = xp.sum(power, axis=(2, 3))
    number = first + arange(bins, cells)[1:-1]
    offset, sound = _offsets(cells, total)
    sound = sound & (number + offset > 0.4) & ~_is_leakage(stop_gradient(total))[:, 1:-1]

    score = _coherence(*(stop_gradient(x[:, 1:-1, ...]) for x in (cells, power)))
    own = sound & (score > _BIN)
    within = (number >= usual.start) & (number < usual.stop)
    others = sound & within & ~own
    pooled = xp.sum(xp.where(others, score, 0.0), axis=1)
    together = pooled > _BAND * xp.sqrt(BIN_OVERLAP * xp.sum(cast_like(others, score), axis=1))
    used = own | (others & (together | ~xp.any(own & (score > _SURE), axis=1))[:, None])
    enough = 4 * xp.sum(cast_like(used & within, score), axis=1) >= usual.stop - usual.start
    used = used & (within | (number < aliased) | ~enough[:, None])

    rank = xp.where(used, xp.where(within, 0.0, 1 / xp.clip(score, min=1.0)), 2.0)
    index = xp.argsort(rank, axis=1, stable=True)[:, :count]
    rows = xp.reshape(1 + index + bins * xp.arange(items, device=device(cells))[:, None], (-1,))
    chosen = xp.take(xp.reshape(cells, (items * bins, frames, sensors)), rows, axis=0)
    return Band(
        xp.reshape(chosen, (items, count, frames, sensors)),
        xp.take_along_axis(number + offset, index, axis=1),
        xp.take_along_axis(cast_like(used, score), index, axis=1),
    )


def _coherence(cells: Array, power: Array) -> Array:
    """How many deviations above chance the products of the channels add up, over the frames.

    Each pair's sum is measured against its own terms, so levels and bursts do not matter. The mean
    over the pairs is then chi squared, which a cube root makes normal.
    """
    xp, sensors = namespace(cells), cells.shape[-1]
    products = cells.mT @ conj(cells)
    level = 1 / (linalg.diagonal(products)[..., None, :] + tiny(power) ** 0.5)
    sums, power = abs2(products * xp.sqrt(level) * xp.sqrt(level).mT), power * level
    terms = power.mT @ power
    pairs = (terms > tiny(terms) ** 0.5) & (eye(sensors, terms) == 0)
    count = xp.clip(xp.sum(cast_like(pairs, terms), axis=(2, 3)), min=2.0)
    mean = xp.sum(safe.divide(sums, terms, pairs), axis=(2, 3)) / (count * _BY_CHANCE)
    return (mean ** (1 / 3) - 1 + 2 / (9 * count)) * xp.sqrt(4.5 * count)


def _offsets(cells: Array, total: Array) -> tuple[Array, Array]:
    """How far from each inner bin its power lies, and whether that is within its main lobe.

    Under Hann's taper, a tone `d` bins off has `d (X[1] + X[-1] - 2 X[0]) = 2 (X[1] - X[-1])`.
    """
    xp, (items, bins, frames, sensors) = namespace(cells), cells.shape
    flat = xp.reshape(cells, (items, bins, frames * sensors))
    beside = real(xp.linalg.vecdot(flat[:, :-1, :], flat[:, 1:, :]))
    below, above, own = beside[:, :-1], beside[:, 1:], total[:, 1:-1]
    bend = 2 * own - below - above
    sound = (xp.abs(below - above) < bend) & (own > tiny(own) ** 0.5)
    return safe.divide(2 * (below - above), bend, sound), sound


def _is_leakage(total: Array) -> Array:
    """Whether a twentieth of a bin's power may be the taper's sidelobes of the others."""
    xp, bins = namespace(total), total.shape[1]
    apart = xp.abs(arange(2 * bins - 1, total) - (bins - 1))
    d = xp.clip(apart - 0.5, min=1.5)
    spill = xp.where(apart > 0, xp.clip(20 / (math.pi * d * (d * d - 1)) ** 2, max=_SKIRT), 0.0)
    return total < convolution(total, spill[None, :])[:, bins - 1 : 2 * bins - 1]
