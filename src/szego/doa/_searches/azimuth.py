"""MUSIC's searches in azimuth: the misfit on a grid, and from its minima to the peaks."""

import math
from typing import Protocol

from ..._backend import Array, ArrayLike, arange, is_tracked, namespace, stop_gradient
from ..._subspace import (
    Curve,
    Subspaces,
    Table,
    climb_peaks,
    descend,
    follow_peaks,
    misfit_on_grid,
    peaks_are_sources,
)
from .._arrays.angles import azimuth_grid
from .._arrays.measured_array import MeasuredArray, measured_response, sector
from .line import by_sine, from_sine
from .problem import Problem, Slab
from .sphere import OnTheSphere

_POINTS_PER_BEAM = 16
_WIDEST_CELL = math.radians(2)


class Search(Protocol):
    cost: int
    """The numbers that an item needs."""

    def scan(self, spaces: Subspaces, slab: Slab) -> Array:
        """How far each response on the grid lies from the signal subspace, (batch, points)."""

    def refine(self, spaces: Subspaces, slab: Slab, misfit: Array) -> tuple[Array, Array, Array]:
        """The azimuths and elevations of the best minima, off the grid, and `resolved`."""


def search_for(problem: Problem, grid: ArrayLike | None) -> Search:
    if problem.search:
        return OnTheSphere(problem, grid)
    if isinstance(problem.array, MeasuredArray):
        return _OnATable(problem, problem.array, grid)
    if problem.layout.broadside is None:
        return _InAzimuth(problem, *_seeds(problem, grid, math.pi))
    return (_BentLine if problem.layout.bent else _StraightLine)(problem, grid)


class _InAzimuth:
    """All round, from `seeds` that each need so many `steps`."""

    def __init__(self, problem: Problem, seeds: Array, steps: int) -> None:
        self.problem, self.cost = problem, problem.scan_cost(seeds.shape[0])
        self.seeds, self.steps, self.usable = problem.context.xp.sort(seeds), steps, None
        self.images = True

    def curve(self, slab: Slab) -> Curve:
        return slab.manifold.fixed()

    def scan(self, spaces: Subspaces, slab: Slab) -> Array:
        misfit = misfit_on_grid(spaces, self.curve(slab), self.seeds)
        return (
            misfit
            if self.usable is None
            else namespace(misfit).where(self.usable, misfit, math.inf)
        )

    def refine(self, spaces: Subspaces, slab: Slab, misfit: Array) -> tuple[Array, Array, Array]:
        count, among = self.problem.sources, spaces if self.images else None
        start = spaces.noise, self.curve(slab), misfit, self.seeds
        peaks, found = climb_peaks(*start, count, self.steps, among=among)
        azimuth, resolved = self.placed(spaces, slab, peaks)
        return azimuth, slab.elevation, found & resolved

    def placed(self, spaces: Subspaces, slab: Slab, peaks: Array) -> tuple[Array, Array]:
        """The azimuths of the peaks, with their derivative, and whether they are sources."""
        return peaks + _motion(spaces, slab, peaks), peaks_are_sources(spaces, slab.manifold, peaks)


class _StraightLine(_InAzimuth):
    """Over the sine of the angle from broadside."""

    def __init__(self, problem: Problem, grid: ArrayLike | None) -> None:
        super().__init__(problem, *_seeds(problem, grid, 1.0))
        self.ahead = problem.context.precise("positions", problem.layout.broadside)
        self.images = problem.sparse
        if grid is not None:
            self.seeds, self.usable, self.ahead = _folded(self.seeds, self.ahead)

    def curve(self, slab: Slab) -> Curve:
        return by_sine(slab.manifold, self.ahead).fixed()

    def placed(self, spaces: Subspaces, slab: Slab, peaks: Array) -> tuple[Array, Array]:
        xp = namespace(peaks)
        angle, resolved = from_sine(spaces, self.curve(slab), peaks)
        azimuth, free = self.ahead + angle, xp.abs(peaks) < 1
        if self.problem.layout.crooked:
            exact = descend(stop_gradient(spaces.noise), slab.manifold.fixed(), azimuth, 2)[0]
            azimuth = xp.where(free, exact, azimuth)
        return azimuth + xp.where(free, _motion(spaces, slab, azimuth), 0.0), resolved


class _BentLine(_InAzimuth):
    """Over the angle, in the half plane round broadside."""

    def __init__(self, problem: Problem, grid: ArrayLike | None) -> None:
        super().__init__(problem, *_seeds(problem, grid, math.pi / 2))
        self.ahead = problem.context.precise("positions", problem.layout.broadside)
        if grid is not None:
            sines, self.usable, self.ahead = _folded(self.seeds, self.ahead)
            self.seeds = namespace(sines).asin(namespace(sines).clip(sines, max=1.0))
        self.seeds = self.ahead + self.seeds

    def placed(self, spaces: Subspaces, slab: Slab, peaks: Array) -> tuple[Array, Array]:
        xp = namespace(peaks)
        twins = self.ahead + xp.asin(xp.sin(peaks - self.ahead))  # of peaks beyond endfire
        peaks = descend(stop_gradient(spaces.noise), self.curve(slab), twins, 2)[0]
        return super().placed(spaces, slab, peaks)


class _OnATable(_InAzimuth):
    """Within the sector that was measured."""

    def __init__(self, problem: Problem, array: MeasuredArray, grid: ArrayLike | None) -> None:
        first, last, rate = sector(array)
        if grid is None:
            cell = min(2 * math.pi / (_POINTS_PER_BEAM * max(rate, 1.0)), _WIDEST_CELL)
            cells = max(math.ceil((last - first) / cell), 4 * problem.sources)
            seeds = first + arange(cells + 1, problem.positions) * ((last - first) / cells)
        else:
            seeds = _seeds(problem, grid, math.pi)[0]
            measured_response(array, problem.context, "grid", seeds)  # which checks its sector
        super().__init__(problem, seeds, 8)
        self.ends = first, last

    def placed(self, spaces: Subspaces, slab: Slab, peaks: Array) -> tuple[Array, Array]:
        assert isinstance(slab.manifold, Table)
        azimuth = namespace(peaks).clip(
            slab.manifold.within(peaks + _motion(spaces, slab, peaks)), *self.ends
        )
        return azimuth, peaks_are_sources(spaces, slab.manifold, azimuth)


def _motion(spaces: Subspaces, slab: Slab, azimuth: Array) -> Array:
    """Zeros that carry the derivative of the peaks."""
    if not is_tracked(spaces.noise, slab.positions, slab.elevation):
        return namespace(azimuth).zeros_like(azimuth)
    return follow_peaks(spaces.noise, slab.manifold, azimuth)


def _seeds(problem: Problem, grid: ArrayLike | None, reach: float) -> tuple[Array, int]:
    """The caller's grid, or else one from `-reach` to `reach`; and the steps that a seed needs."""
    if grid is not None:
        return stop_gradient(azimuth_grid(problem.context, grid, problem.sources + 1)), 8
    cell = problem.cell(_POINTS_PER_BEAM, _WIDEST_CELL, 1)
    cells = max(math.ceil(2 * reach / cell), 4 * problem.sources)
    return arange(cells + 1, problem.positions) * (2 * reach / cells) - reach, 3


def _folded(azimuth: Array, broadside: Array) -> tuple[Array, Array, Array]:
    """Ascending sines from the broadside that a grid faces, which are on its side, and that one."""
    xp = namespace(azimuth)
    ahead = xp.cos(azimuth - broadside)
    facing = xp.where(xp.mean(ahead) < -0.1 * xp.mean(xp.abs(ahead)), -1.0, xp.ones_like(ahead[0]))
    usable = facing * ahead > -1e-6
    sine = xp.where(usable, facing * xp.sin(azimuth - broadside), 2.0)
    order = xp.argsort(sine)
    return xp.take(sine, order), xp.take(usable, order), broadside + (1 - facing) * (math.pi / 2)
