"""Whether the directions that a wideband method has found are more than chance, or an alias."""

from collections.abc import Sequence

from ..._backend import (
    Array,
    arange,
    conj,
    device,
    epsilon,
    eye,
    namespace,
    real,
    slab_size,
    split,
    tiny,
)
from ..._numerics import abs2, cis, energy, safe
from .band import BIN_OVERLAP
from .scores import Beams

_FALSE_ALARMS = 0.01

# A peak must rise above the way to any higher one by so many times the scores' scatter.
_PROMINENT = 3.0

# So many bins stand for the band in a beam pattern.
_BINS = 8

# A direction is an alias if this share of the power comes out of the beam towards it.
_ALIAS = 0.97


def stand_out(heights: Sequence[Array], scatter: Array | None, chance: Array) -> Array:
    """From the `heights` of the peaks, the scores' `scatter`, and the `significance`."""
    first, last, rise = (height[:, 0] for height in heights)
    apart = rise * chance > first if scatter is None else rise > _PROMINENT * scatter[:, 0]
    return (last > 0) & (10 * last > first) & (chance > 1) & apart


def significance(
    cells: Array, beams: Beams, paths: Array, distances: Array, *, line: bool, search: bool
) -> Array:
    """How far the best of the beams with `paths` (batch, sensors, sources) stands out: 1 is chance.

    Each cell's products between sensors are matched against a source's, less the part that diffuse
    noise has too, and noise that all channels share. Under noise the matches cancel, so their sum
    is measured against their squares. A line cannot tell those noises from a source at broadside.
    """
    xp, wavenumbers = namespace(cells), beams.wavenumbers[..., None, None]
    between = 1 - eye(distances.shape[0], distances)
    turn = wavenumbers * distances
    diffuse = between * xp.where(turn > 0, xp.sin(turn) / turn, 1.0)
    matches = []
    for path in xp.unstack(paths, axis=-1):
        pattern = between * cis(wavenumbers * (path[:, None, :] - path[:, :, None])[:, None, ...])
        pattern = pattern - diffuse if line else _less(pattern, diffuse)
        if not (line or search):
            pattern = _less(pattern, _less(between, diffuse))
        matches.append(real(xp.linalg.vecdot(cells, cells @ pattern)))
    gains = xp.stack(matches, axis=-1)
    power = xp.mean(energy(cells), axis=-1)
    gains = gains * safe.divide(beams.used, power, power > tiny(power) ** 0.5)[..., None, None]
    scatter = xp.sqrt(BIN_OVERLAP * xp.sum(gains * gains, axis=(1, 2)))
    deviations = xp.max(safe.divide(xp.sum(gains, axis=(1, 2)), scatter, scatter > 0), axis=-1)

    # The more beams there are to choose from, the higher the best of them by chance (Rice).
    count = (1 + xp.sqrt(2 * beams.spread * _mean_square(beams))) ** (1 + search)
    return deviations / xp.sqrt(2 * xp.log(count / _FALSE_ALARMS))


def _less(pattern: Array, noise: Array) -> Array:
    """Matrices less their part along the real matrices `noise`."""
    xp = namespace(noise)
    size = xp.sum(noise * noise, axis=(-2, -1), keepdims=True)
    along = xp.sum(real(pattern) * noise, axis=(-2, -1), keepdims=True)
    return pattern - noise * safe.divide(along, size, size > epsilon(size))


def has_alias(beams: Beams, paths: Array, live: Array) -> Array:
    """Whether a direction outside a source's main lobe has its response throughout the band."""
    xp = namespace(paths)
    count = xp.sum(beams.used, axis=1, keepdims=True)
    index = xp.floor((arange(_BINS, paths) + 0.5) / _BINS * count)
    index = xp.astype(index, xp.arange(1, device=device(paths)).dtype)
    wavenumbers = xp.take_along_axis(beams.wavenumbers, index, axis=1)[..., None, None]
    share = live / xp.sum(live, axis=1, keepdims=True)
    towards = conj(cis(wavenumbers * paths[:, None, ...]) * share[:, None, :, None]).mT
    step = max(slab_size(paths) // (2 * _BINS * max(paths.shape[0], 1) * paths.shape[1]), 64)
    least = _ALIAS - beams.spread * _mean_square(beams) * beams.cell**2 / 4  # between grid points
    found = xp.zeros_like(count[:, 0]) > 0
    for part in split(beams.paths, step, axis=2):
        pattern = xp.mean(abs2(towards @ cis(wavenumbers * part[:, None, ...])), axis=1)
        apart = energy(paths.mT)[..., None] + energy(part.mT)[:, None, :] - 2 * paths.mT @ part
        beyond = apart * _mean_square(beams)[:, None, None] > 2 * paths.shape[1]
        found = found | xp.any(beyond & (pattern > least[:, None, None]), axis=(1, 2))
    return found


def _mean_square(beams: Beams) -> Array:
    """Of the wavenumbers in use."""
    xp = namespace(beams.used)
    count = xp.clip(xp.sum(beams.used, axis=1), min=1.0)
    return xp.sum(beams.used * beams.wavenumbers**2, axis=1) / count
