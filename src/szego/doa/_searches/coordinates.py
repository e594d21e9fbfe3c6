"""The ways in which a direction can move, and the grids on which to look for one."""

import math
from typing import NamedTuple, Protocol

from ..._backend import Array, ArrayLike, arange, fused, namespace, stop_gradient
from ..._numerics import energy, safe
from ..._numerics.linalg import matmul
from .._arrays.angles import angles, azimuth_grid
from .._arrays.responses import angles_of, unit_vectors
from .._arrays.survey import Vector
from .problem import Problem

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Coordinates(Protocol):
    """Coordinates round directions `u` (batch, sources, 3)."""

    @property
    def freedom(self) -> int: ...

    def derivatives(self, u: Array) -> tuple[Array, Array]:
        """Of `u` by each coordinate, (batch, sources, freedom, 3), and twice by any one."""

    def moved(self, u: Array, step: Array) -> Array: ...


class Ring(NamedTuple):
    """Round the vertical, at a known elevation."""

    freedom: int = 1

    def derivatives(self, u: Array) -> tuple[Array, Array]:
        xp, (x, y, z) = namespace(u), namespace(u).unstack(u, axis=-1)
        return xp.stack([-y, x, 0 * z], axis=-1)[:, :, None, :], xp.stack([-x, -y, 0 * z], axis=-1)

    def moved(self, u: Array, step: Array) -> Array:
        xp, (tangent, inward) = namespace(u), self.derivatives(u)
        return u + xp.sin(step) * tangent[:, :, 0, :] + (1 - xp.cos(step)) * inward


class Sphere(NamedTuple):
    """Anywhere. The first tangent is `u @ turns[0]`, or where that vanishes `u @ turns[1]`."""

    turns: Array
    freedom: int = 2

    def derivatives(self, u: Array) -> tuple[Array, Array]:
        xp = namespace(u)
        first, spare = (matmul(u, self.turns[i, ...]) for i in range(2))
        first = _unit(xp.where(energy(first)[..., None] > 0.01, first, spare))
        return xp.stack([first, _cross(u, first)], axis=-2), -u

    def moved(self, u: Array, step: Array) -> Array:
        return _unit(u + matmul(step[..., None, :], self.derivatives(u)[0])[..., 0, :])


class Projected(NamedTuple):
    """Along the `axes` (freedom, 3) of a line or flat array, which is all that it measures.

    Near endfire or the horizon an angle hardly changes the response, and Newton's method would
    crawl. Here it does not, and may go beyond the directions that exist.
    """

    axes: Array
    freedom: int

    def derivatives(self, u: Array) -> tuple[Array, Array]:
        xp = namespace(u)
        return xp.broadcast_to(self.axes, (*u.shape[:2], self.freedom, 3)), xp.zeros_like(u)

    def moved(self, u: Array, step: Array) -> Array:
        return u + matmul(step, self.axes)


class Space:
    """Where a problem's sources may be."""

    def __init__(self, problem: Problem) -> None:
        self._problem, layout = problem, problem.layout
        self.shadow: Projected | None = None
        self.chart: Coordinates
        if problem.search:
            self._frame = problem.context.precise("positions", layout.shape.frame)
            self.chart = Sphere(problem.context.precise("positions", _turns(layout.shape.frame[2])))
            thin = layout.shape.rank == 2
        else:
            cos = math.cos(layout.broadside or 0.0)
            sin = math.sin(layout.broadside or 0.0)
            self._frame = problem.context.precise("positions", [[-sin, cos, 0], [cos, sin, 0]])
            self.chart, thin = Ring(), layout.broadside is not None
        if thin:
            self.shadow = Projected(self._frame[:-1, :], self._frame.shape[0] - 1)

    def lifted(self, u: Array, elevation: Array) -> Array:
        """The direction with the `shadow` of `u` on the side searched, or else the nearest one."""
        if self.shadow is None:
            return u
        xp = namespace(u)
        level = xp.cos(elevation)[..., None]
        flat = matmul(matmul(u, self.shadow.axes.T), self.shadow.axes)
        reach = energy(flat)[..., None]
        beyond = reach > level * level
        flat = flat * xp.where(beyond, level / xp.sqrt(xp.where(beyond, reach, 1.0)), 1.0)
        height = xp.sin(elevation)[..., None] * self._problem.context.precise("up", [0, 0, 1])
        return flat + safe.sqrt(level * level - reach) * self._frame[-1, :] + height

    def mirrored(self, u: Array) -> Array:
        """`u`, or its mirror image if that is on the side searched."""
        if self.shadow is None:
            return u
        normal = self._frame[-1, :]
        return u - 2 * namespace(u).clip(matmul(u, normal[:, None]), max=0.0) * normal

    def tilted(self, u: Array, elevation: Array) -> Array:
        """`u`, with the derivative by a known `elevation`."""
        return u if self._problem.search else unit_vectors(angles_of(u)[0], elevation)

    def grid(self, given: ArrayLike | None) -> Array:
        """Azimuths (points,) if the elevation is known, or else directions (points, 3)."""
        problem, like = self._problem, self._frame
        if given is not None:
            return _checked(problem, given)
        if not problem.search:
            turn = math.pi if self.shadow else 2 * math.pi
            count = math.ceil(turn / problem.cell(8, math.radians(3), 1))
            share = (arange(count, like) + 0.5) / count
            return (problem.layout.broadside or 0.0) + turn * (share - 0.5)
        # A spiral that gives each point the same area, of the array's plane if it is flat.
        area = math.pi if self.shadow else 4 * math.pi
        count = math.ceil(area / problem.cell(4, math.radians(4), 2) ** 2)
        xp = namespace(like)
        share = (arange(count, like) + 0.5) / count
        height = xp.sqrt(1 - share) if self.shadow else 1 - 2 * share
        return unit_vectors(_GOLDEN_ANGLE * arange(count, like), xp.asin(height)) @ self._frame

    def points(self, grid: Array, elevation: Array) -> Array:
        """A `grid` as directions (batch or 1, points, 3)."""
        if self._problem.search:
            return grid[None, ...]
        return unit_vectors(grid[None, :], stop_gradient(elevation))


def _checked(problem: Problem, given: ArrayLike) -> Array:
    if not problem.search:
        return stop_gradient(azimuth_grid(problem.context, given, problem.sources + 1))
    grid = stop_gradient(angles(problem.context, "grid", given, turns=1))
    if grid.ndim != 2 or grid.shape[1] != 2 or grid.shape[0] <= problem.sources:
        raise ValueError(
            "grid must have shape (points, 2), of azimuths and elevations, with more points than "
            f"sources for elevation='search', got shape {tuple(grid.shape)}"
        )
    return unit_vectors(grid[:, 0], grid[:, 1])


def _unit(u: Array) -> Array:
    return u / namespace(u).sqrt(energy(u))[..., None]


def _cross(u: Array, v: Array) -> Array:
    xp = namespace(u)
    u, v = (xp.concat([x, x], axis=-1) for x in (u, v))
    return _determinant(u[..., 1:4], u[..., 2:5], v[..., 1:4], v[..., 2:5])


@fused
def _determinant(a: Array, b: Array, c: Array, d: Array) -> Array:
    return a * d - b * c


def _turns(pole: Vector) -> list[list[list[float]]]:
    """The cross products with `pole`, and with a vector far from parallel to it, as matrices."""
    x, y, z = pole
    across = (-y, x, 0.0) if abs(z) < 0.5 else (0.0, -z, y)
    return [[[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]] for x, y, z in (pole, across)]
