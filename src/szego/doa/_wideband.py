"""Scores over directions from a short-time Fourier transform.

Each method takes `cells` (batch, bins, frames, sensors) whose channels have one power, and returns
positive scores (batch, points). `Beams` has the responses.
"""

from collections.abc import Iterator
from typing import NamedTuple

from .._array import (
    Array,
    abs2,
    as_complex,
    cis,
    clip,
    conj,
    energy,
    epsilon,
    linalg,
    namespace,
    ramp,
    slab_size,
    split,
)
from .._subspace import white_subspaces

# A vote spreads over about this angle, in radians, unless the array's beam is narrower.
_VOTE_WIDTH = 0.087
_LEAST_SHARPNESS = 8.0


class Beams(NamedTuple):
    first: int
    """The lowest bin."""
    wavenumber: float
    """From one bin to the next."""
    paths: Array
    """(batch or 1, sensors, points): how far each sensor is ahead, towards each direction."""
    spread: float
    """The variance of those paths where it is greatest."""
    cell: float
    """The spacing of the directions."""

    def slabs(self, x: Array, cost: int) -> Iterator[tuple[Array, Array, Array]]:
        """Some bins of `x` at a time, with their responses and the variance of their phases.

        A bin needs `cost` numbers for each point and item.
        """
        step = max(slab_size(x) // max(x.shape[0] * cost * self.paths.shape[-1], 1), 1)
        xp = namespace(x)
        paths = self.wavenumber * self.paths[:, None, ...]
        # Each response is a product of two from short tables, which costs less than its sines.
        near = cis(ramp(min(8, step), paths)[:, None, None] * paths)
        for index, part in enumerate(split(x, step, axis=1)):
            bins = (self.first + index * step + ramp(part.shape[1], paths))[:, None, None]
            far = cis(bins[:: near.shape[1], ...] * paths)
            shape = (paths.shape[0], far.shape[1] * near.shape[1], *paths.shape[2:])
            A = xp.reshape(far[:, :, None, ...] * near[:, None, ...], shape)
            yield part, A[:, : part.shape[1], ...], (self.wavenumber * bins) ** 2 * self.spread


def srp_phat(cells: Array, beams: Beams, _sources: int, _live: Array) -> Array:
    """The power of a delay-and-sum beam over cells that keep only their phase (DiBiase)."""
    xp = namespace(cells)
    phases = cells / xp.sqrt(abs2(cells) + epsilon(cells) ** 2)
    slabs = beams.slabs(phases.mT @ conj(phases), cells.shape[-1])
    return sum(xp.sum(xp.real(conj(A) * (R @ A)), axis=(1, 2)) for R, A, _ in slabs)


def normalised_music(cells: Array, beams: Beams, sources: int, live: Array) -> Array:
    """The sum of the bins' MUSIC spectra, each scaled to a peak of 1 (Salvati and others)."""
    xp = namespace(cells)
    items, bins, _, sensors = cells.shape
    R = xp.reshape(cells.mT @ conj(cells), (items * bins, sensors, sensors))
    signal = white_subspaces(linalg.hermitian_part(R), sources, epsilon(R)).signal
    signal = xp.reshape(signal, (items, bins, sensors, sources)) * live[:, None, :, None]
    total = 0.0
    heard = xp.sum(live, axis=-1)[:, None, None, None]
    for S, A, variance in beams.slabs(signal, sensors):
        misfit = 1 - xp.sum(abs2(linalg.adjoint(S) @ A), axis=2, keepdims=True) / heard
        misfit = misfit + 4 * variance * beams.cell**2  # no peak may fall between the points
        total = total + xp.sum(xp.min(misfit, axis=-1, keepdims=True) / misfit, axis=(1, 2))
    return total


def votes(cells: Array, beams: Beams, _sources: int, _live: Array) -> Array:
    """Each cell votes for the directions that fit it best, with a weight for being direct sound.

    That is, for being of one direction with the frame before, and louder than it: a source's own
    sound arrives before its reflections. Talkers seldom share a cell, so each gets its own votes.
    """
    xp, power = namespace(cells), energy(cells)
    both = power[..., 1:] + power[..., :-1]
    scale = 1 / (both + epsilon(both) ** 2)
    now, before = power[..., 1:] * scale, power[..., :-1] * scale
    overlap = xp.linalg.vecdot(cells[:, :, :-1, :], cells[:, :, 1:, :]) * scale
    mixed = 2 * (now * before - abs2(overlap))  # 0 if the two frames are in proportion
    clarity = (mixed + 0.01) ** -1.5 * (now + before)
    usual = xp.sqrt(xp.mean(clarity, axis=-1, keepdims=True) + 1)
    rise = both / (both + xp.concat([both[..., :1], both[..., :-1]], axis=-1) + epsilon(both) ** 2)
    weights = clarity / usual * rise**4

    # One step towards the principal vector of the two frames.
    vectors = cells[:, :, 1:, :] * now[..., None] + cells[:, :, :-1, :] * overlap[..., None]
    ballots = xp.concat(
        [conj(vectors) * xp.sqrt(scale)[..., None], as_complex(weights)[..., None]], axis=-1
    )
    total = 0.0
    frames = max(slab_size(cells) // max(cells.shape[0] * beams.paths.shape[-1], 1), 16)
    for part, A, variance in beams.slabs(ballots, min(frames, ballots.shape[2])):
        sharpness = clip(1 / (2 * _VOTE_WIDTH**2 * variance), min=_LEAST_SHARPNESS)
        for piece in split(part, frames, axis=2):
            fit = abs2(piece[..., :-1] @ A)
            gain = sharpness / (xp.max(fit, axis=-1, keepdims=True) + epsilon(fit))
            weight = xp.real(piece[..., -1:]) * clip(variance, max=1.0)
            total = total + xp.sum(weight.mT @ xp.exp(gain * fit - sharpness), axis=(1, 2))
    return total
