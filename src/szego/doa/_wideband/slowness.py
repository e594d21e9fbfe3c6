"""The search for a level slowness vector: a square grid, and Newton's method from its peaks."""

import math

from ..._backend import (
    Array,
    ArrayLike,
    arange,
    epsilon,
    is_tracked,
    namespace,
    stop_gradient,
    zero_pad,
)
from ..._call import Context, checks, nan_unless
from ..._numerics import cis, energy
from ..._subspace.newton import Point, minimise, motion
from .._arrays.sensor_array import SensorArray, bound_positions, layout
from .pairs import Pairs, Spectra
from .transform import checked_band

_POINTS_PER_CYCLE = 6
_MOST_POINTS = 2001
_STEPS = 10

# How often the tapers are moved to follow the wave that has been found.
_ROUNDS = 2


class Slowness:
    """The checked arguments of a search. Its vectors are (items, 2)."""

    def __init__(
        self,
        x: ArrayLike,
        array: SensorArray,
        fs: float,
        band: tuple[float, float],
        max_slowness: float,
    ) -> None:
        fs, self.limit = checks.positive("fs", fs), checks.positive("max_slowness", max_slowness)
        self.context = Context({"x": x}, {"positions": bound_positions(array)})
        band, plan = checked_band(band, fs), layout(array)
        if plan.aperture == 0 or plan.broadside is not None:
            raise ValueError(
                "array must not be a line seen from above, got one: that measures the slowness "
                "only along itself. With a known speed, use locate"
            )
        self._unit = 1 / (math.pi * band[1] * plan.aperture)
        self._half = max(math.ceil(_POINTS_PER_CYCLE * self.limit * band[1] * plan.aperture), 4)
        if 2 * self._half + 1 > _MOST_POINTS:
            raise ValueError(
                f"max_slowness must be in seconds a metre if the array is in metres, got "
                f"{self.limit:g}, at which a wave takes {self.limit * plan.aperture:g} s to cross"
            )
        self.pairs = Pairs(self.context, x, array, fs, band, self.limit * plan.aperture)
        self._short = self.pairs.x.shape[-1] < 3 * self.limit * plan.aperture * fs
        self._tries = 8 if self._short else 3
        self.cost = (
            self.pairs.cost * (self._tries if self._short else 1) + 3 * (2 * self._half + 1) ** 2
        )

    def map(self, x: Array) -> tuple[Array, Array]:
        """An axis fine enough to draw, and one window's relative power (x, y) over it."""
        axis = self._axis(-(-60 // self._half))
        frames, good = self.pairs.framed(x[None, ...])
        spectra = self.pairs.spectra(frames)
        power = spectra.share(self.pairs.level_sums(spectra.cross, axis), 3)
        return axis, nan_unless(power, good)[0, ...]

    def _axis(self, fineness: int = 1) -> Array:
        half = self._half * fineness
        return (arange(2 * half + 1, self.pairs.phases) - half) * (self.limit / half)

    def best(self, frames: Array) -> tuple[Array, Spectra]:
        """The vector with its derivative, and the spectra under the tapers that follow it.

        A few peaks are climbed, since the grid can miss more of one than of another. In a short
        window they are compared also under their own tapers, which alone would favour slow waves.
        """
        xp, items, spectra = namespace(frames), frames.shape[0], self.pairs.spectra(frames)
        seeds = self._seeds(spectra.cross)
        owner = xp.arange(items * self._tries, device=self.context.device) // self._tries
        cross = xp.take(spectra.cross, owner, axis=0)
        found, depth = self._climbed(cross, seeds)
        first, still = found, depth
        for _ in range(_ROUNDS * self._short):
            each = xp.take(stop_gradient(frames), owner, axis=0)
            found, depth = self._climbed(self.pairs.spectra(each, found).cross, found)
        chosen = xp.argmin(xp.reshape(depth + still, (items, self._tries)), axis=1)
        chosen = chosen + self._tries * xp.arange(items, device=self.context.device)
        found = self._tracked(spectra.cross, xp.take(first, chosen, axis=0))
        for _ in range(_ROUNDS):
            spectra = self.pairs.spectra(frames, found)
            found = self._tracked(spectra.cross, self._climbed(spectra.cross, found)[0])
        return found, spectra

    def _seeds(self, cross: Array) -> Array:
        xp, axis, items = namespace(cross), self._axis(), cross.shape[0]
        size, sums = axis.shape[0], self.pairs.level_sums(cross, axis)
        inside = axis[:, None] ** 2 + axis**2 <= 1.000001 * self.limit**2
        sums = around = xp.where(inside, sums, -math.inf)
        for way in (1, 2):
            before, after = (xp.roll(around, shift, axis=way) for shift in (-1, 1))
            around = xp.maximum(around, xp.maximum(before, after))
        depth = xp.reshape(xp.where(sums >= around, -sums, math.inf), (items, size * size))
        index = xp.argsort(depth, axis=1, stable=True)[:, : self._tries]
        index = xp.reshape(index, (items * self._tries,))
        return xp.stack([xp.take(axis, index // size), xp.take(axis, index % size)], axis=1)

    def _tracked(self, cross: Array, peak: Array) -> Array:
        if not is_tracked(cross, self.pairs.phases):
            return peak
        point = self._point(cross, self.pairs.phases, peak)
        return self._moved(peak, motion(point, self._rounding(peak)))

    def _climbed(self, cross: Array, start: Array) -> tuple[Array, Array]:
        cross, phases, start = map(stop_gradient, (cross, self.pairs.phases, start))
        found, depth, _ = minimise(
            lambda v: self._point(cross, phases, v),
            self._moved,
            start,
            _STEPS,
            self._rounding(start),
        )
        return found, depth

    def _rounding(self, like: Array) -> Array:
        sensors = self.pairs.positions.shape[0]
        return namespace(like).full_like(like[:, 0], 16 * epsilon(like) * sensors**2)

    def _point(self, cross: Array, phases: Array, vectors: Array) -> Point:
        xp, rates = namespace(cross), phases[:, :2] * self._unit
        terms = cross * cis(-(zero_pad(vectors, 0, 1) @ phases.T))
        products = xp.reshape(rates[:, :, None] * rates[:, None, :], (rates.shape[0], 4))
        curvature = xp.reshape(xp.real(terms) @ products, (terms.shape[0], 2, 2))
        depth = -2 * xp.sum(xp.real(terms), axis=1)
        return Point(vectors, depth, -(xp.imag(terms) @ rates), curvature)

    def _moved(self, vectors: Array, step: Array) -> Array:
        xp, vectors = namespace(step), vectors + self._unit * step
        return vectors / xp.sqrt(xp.clip(energy(vectors / self.limit), min=1.0))[:, None]
