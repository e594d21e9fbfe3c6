"""MUSIC's search in azimuth: seeds from a grid, refined to the peaks of the spectrum."""

import math

from .._array import Array, ArrayLike, clip, is_tracked, namespace, ramp, stop_gradient
from .._subspace import Table, descend, find_peaks, follow_peaks, stand_out
from ._angles import azimuth_grid
from ._directions import Directions
from ._line import by_sine, from_sine
from ._measured import MeasuredArray, measured_response, sector
from ._problem import Problem, View

_POINTS_PER_BEAM = 16
_WIDEST_CELL = math.radians(2)


def round_the_circle(problem: Problem, grid: ArrayLike | None) -> Directions:
    seeds, steps = _seeds(problem, grid, math.pi)
    seeds, cost = problem.context.xp.sort(seeds), problem.scan_cost(seeds.shape[0])

    def estimate(view: View) -> tuple[Array, Array, Array]:
        azimuth, found = find_peaks(view.spaces, view.manifold, seeds, None, steps, images=True)
        resolved = found & stand_out(view.spaces, view.manifold, azimuth)
        return azimuth + _motion(view, azimuth), view.elevation, resolved

    return problem.directions(estimate, cost)


def along_a_line(problem: Problem, broadside: float, grid: ArrayLike | None) -> Directions:
    """Search over the sine of the angle from broadside, or if the line may have bent, the angle."""
    xp, loose = problem.context.xp, problem.layout.bent
    seeds, steps = _seeds(problem, grid, math.pi / 2 if loose else 1.0)
    usable = None
    ahead = problem.context.precise("positions", broadside)
    if grid is not None:
        seeds, usable, facing = _fold(problem, seeds - broadside)
        ahead = ahead + (1 - facing) * (math.pi / 2)
        seeds = xp.asin(clip(seeds, max=1.0)) if loose else seeds
    cost = problem.scan_cost(seeds.shape[0])

    def straight(view: View) -> tuple[Array, Array, Array]:
        spaces, manifold, _, height = view
        line = by_sine(manifold, ahead).fixed()
        sine, found = find_peaks(spaces, line, seeds, usable, steps, images=problem.sparse)
        angle, resolved = from_sine(spaces, line, sine)
        azimuth, free = ahead + angle, xp.abs(sine) < 1
        if problem.layout.crooked:
            exact = descend(stop_gradient(spaces.noise), manifold.fixed(), azimuth, 2)[0]
            azimuth = xp.where(free, exact, azimuth)
        return azimuth + _motion(view, azimuth, free), height, found & resolved

    def bent(view: View) -> tuple[Array, Array, Array]:
        spaces, manifold, _, height = view
        azimuth, found = find_peaks(spaces, manifold, ahead + seeds, usable, steps, images=True)
        azimuth = ahead + xp.asin(xp.sin(azimuth - ahead))  # a peak beyond endfire has a twin here
        azimuth = descend(stop_gradient(spaces.noise), manifold.fixed(), azimuth, 2)[0]
        resolved = found & stand_out(spaces, manifold, azimuth)
        return azimuth + _motion(view, azimuth), height, resolved

    return problem.directions(bent if loose else straight, cost)


def on_a_table(problem: Problem, array: MeasuredArray, grid: ArrayLike | None) -> Directions:
    xp, (first, last, rate) = problem.context.xp, sector(array)
    if grid is None:
        cell = min(2 * math.pi / (_POINTS_PER_BEAM * max(rate, 1.0)), _WIDEST_CELL)
        cells = max(math.ceil((last - first) / cell), 4 * problem.sources)
        seeds = first + ramp(cells + 1, problem.positions) * ((last - first) / cells)
    else:
        seeds = xp.sort(stop_gradient(azimuth_grid(problem.context, grid, problem.sources + 1)))
        measured_response(array, problem.context, "grid", seeds)  # which checks its sector

    def estimate(view: View) -> tuple[Array, Array, Array]:
        spaces, pieces, _, height = view
        assert isinstance(pieces, Table)
        azimuth, found = find_peaks(spaces, pieces, seeds, None, 8, images=True)
        azimuth = clip(pieces.within(azimuth + _motion(view, azimuth)), first, last)
        return azimuth, height, found & stand_out(spaces, pieces, azimuth)

    return problem.directions(estimate, cost=problem.scan_cost(seeds.shape[0]))


def _motion(view: View, azimuth: Array, free: Array | None = None) -> Array | float:
    """Zeros that carry the derivative of the peaks that are `free` to move."""
    if not is_tracked(view.spaces.noise, view.positions, view.elevation):
        return 0.0
    motion = follow_peaks(view.spaces.noise, view.manifold, azimuth)
    return motion if free is None else namespace(motion).where(free, motion, 0.0)


def _seeds(problem: Problem, grid: ArrayLike | None, reach: float) -> tuple[Array, int]:
    """The caller's grid, or else one from `-reach` to `reach`; and the steps that a seed needs."""
    if grid is not None:
        return stop_gradient(azimuth_grid(problem.context, grid, problem.sources + 1)), 8
    cell = problem.cell(_POINTS_PER_BEAM, _WIDEST_CELL, 1)
    cells = max(math.ceil(2 * reach / cell), 4 * problem.sources)
    return ramp(cells + 1, problem.positions) * (2 * reach / cells) - reach, 3


def _fold(problem: Problem, angle: Array) -> tuple[Array, Array, Array]:
    """Ascending sines from the broadside searched, which of them are on its side, and its sign."""
    xp = problem.context.xp
    ahead = xp.cos(angle)
    facing = xp.where(xp.mean(ahead) < -0.1 * xp.mean(xp.abs(ahead)), -1.0, xp.ones_like(ahead[0]))
    usable = facing * ahead > -1e-6
    sine = xp.where(usable, facing * xp.sin(angle), 2.0)
    order = xp.argsort(sine)
    return xp.take(sine, order), xp.take(usable, order), facing
