"""Scores over directions from a short-time Fourier transform.

Each method takes `cells` (batch, bins, frames, sensors) whose channels have one power, and returns
`Scores`. `Beams` has the responses.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    as_complex,
    conj,
    epsilon,
    known_true,
    namespace,
    slab_size,
    split,
    stop_gradient,
)
from ..._numerics import abs2, adjoint, cis, energy, linalg, sequences
from ..._subspace import white_subspaces

# A vote spreads over about this angle, in radians, unless the array's beam is narrower.
_VOTE_WIDTH = 0.087
_LEAST_SHARPNESS = 8.0

# A cell 120 dB below the mean is silence: its phase is not worth a derivative.
_FAINT = 1e-12


class Scores(NamedTuple):
    values: Array
    """(batch, points), not negative."""
    scatter: Array | None = None
    """(batch, 1): by how much they vary by chance, unless that is as for a plain beam."""


class Beams(NamedTuple):
    wavenumbers: Array
    """(batch, bins)"""
    used: Array
    """(batch, bins): 1, or 0 for the last bins, whose cells are zeros."""
    paths: Array
    """(batch or 1, sensors, points): how far each sensor is ahead, towards each direction."""
    spread: float
    """The variance of those paths where it is greatest."""
    cell: float
    """The spacing of the directions."""

    def fixed(self) -> "Beams":
        wavenumbers, paths = stop_gradient(self.wavenumbers), stop_gradient(self.paths)
        return self._replace(wavenumbers=wavenumbers, paths=paths)

    def slabs(self, x: Array, cost: int) -> Iterator[tuple[Array, ...]]:
        """Some bins of `x` at a time, with their responses, their phases' variance and `used`.

        A bin needs `cost` numbers for each point and item.
        """
        step = max(slab_size(x) // max(x.shape[0] * cost * self.paths.shape[-1], 1), 1)
        parts = (split(v, min(step, 16), axis=1) for v in (x, self.wavenumbers, self.used))
        for index, (part, wavenumbers, used) in enumerate(zip(*parts, strict=True)):
            if index and known_true(used == 0):
                break
            wavenumbers = wavenumbers[..., None, None]
            A = cis(wavenumbers * self.paths[:, None, ...])
            yield part, A, wavenumbers**2 * self.spread, used[..., None, None]


def srp_phat(cells: Array, beams: Beams, _sources: int, _live: Array) -> Scores:
    """The power of a delay-and-sum beam over cells that keep only their phase (DiBiase)."""
    xp = namespace(cells)
    phases = cells / xp.sqrt(abs2(cells) + _FAINT)
    slabs = beams.slabs(phases.mT @ conj(phases), cells.shape[-1])
    return Scores(sum(xp.sum(xp.real(conj(A) * (R @ A)), axis=(1, 2)) for R, A, *_ in slabs))


def normalised_music(cells: Array, beams: Beams, sources: int, live: Array) -> Scores:
    """The sum of the bins' MUSIC spectra, each scaled to a peak of 1 (Salvati and others)."""
    xp = namespace(cells)
    items, bins, _, sensors = cells.shape
    R = xp.reshape(cells.mT @ conj(cells), (items * bins, sensors, sensors))
    signal = white_subspaces(linalg.hermitian_part(R), sources, epsilon(R)).signal
    signal = xp.reshape(signal, (items, bins, sensors, sources)) * live[:, None, :, None]
    total = 0.0
    heard = xp.sum(live, axis=-1)[:, None, None, None]
    for S, A, variance, used in beams.slabs(signal, sensors):
        misfit = 1 - xp.sum(abs2(adjoint(S) @ A), axis=2, keepdims=True) / heard
        misfit = misfit + 4 * variance * beams.cell**2  # no peak may fall between the points
        total = total + xp.sum(used * xp.min(misfit, axis=-1, keepdims=True) / misfit, axis=(1, 2))
    return Scores(total)


def votes(cells: Array, beams: Beams, _sources: int, _live: Array) -> Scores:
    """Each cell votes for the directions that fit it best, with a weight for being direct sound.

    That is, for being of one direction with the frame before, and louder than it: a source's own
    sound arrives before its reflections. Talkers seldom share a cell, so each gets its own votes.
    """
    xp, power = namespace(cells), energy(cells)
    both = power[..., 1:] + power[..., :-1]
    scale = 1 / (both + _FAINT)
    now, before = power[..., 1:] * scale, power[..., :-1] * scale
    overlap = xp.linalg.vecdot(cells[:, :, :-1, :], cells[:, :, 1:, :]) * scale
    mixed = 2 * (now * before - abs2(overlap))  # 0 if the two frames are in proportion
    clarity = (mixed + 0.01) ** -1.5 * (now + before)
    usual = xp.sqrt(xp.mean(clarity, axis=-1, keepdims=True) + 1)
    rise = both / (both + xp.concat([both[..., :1], both[..., :-1]], axis=-1) + _FAINT)
    weights = clarity / usual * rise**4

    # One step towards the principal vector of the two frames.
    vectors = cells[:, :, 1:, :] * now[..., None] + cells[:, :, :-1, :] * overlap[..., None]
    ballots = xp.concat(
        [conj(vectors) * xp.sqrt(scale)[..., None], as_complex(weights)[..., None]], axis=-1
    )
    # The count is repeated with some pairs of frames subtracted, which leaves only its chance part.
    pairs, periods = arange(ballots.shape[2], power)[:, None] // 2, arange(5, power)
    signs = xp.where(periods == 0, 1.0, 1 - 2 * (pairs // xp.clip(periods, min=1.0) % 2))
    total: Array = 0.0
    frames = max(slab_size(cells) // max(cells.shape[0] * beams.paths.shape[-1], 1), 16)
    for part, A, variance, _ in beams.slabs(ballots, min(frames, ballots.shape[2])):
        sharpness = xp.clip(1 / (2 * _VOTE_WIDTH**2 * variance), min=_LEAST_SHARPNESS)
        for piece, sign in zip(split(part, frames, 2), split(signs, frames, 0), strict=True):
            fit = abs2(piece[..., :-1] @ A)
            gain = sharpness / (xp.max(fit, axis=-1, keepdims=True) + epsilon(fit))
            weight = xp.real(piece[..., -1:]) * xp.clip(variance, max=1.0)
            total = total + xp.sum((weight * sign).mT @ xp.exp(gain * fit - sharpness), axis=1)
    differences = stop_gradient(total[:, 1:, :])
    return Scores(total[:, 0, :], xp.sqrt(sequences.upper_median(xp.mean(differences**2, axis=1))))
