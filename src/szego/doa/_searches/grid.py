"""A level grid of sensors, which measures the two horizontal parts of a direction."""

import math

from ..._backend import Array, namespace, stop_gradient
from ..._numerics import cis, energy, linalg, safe
from ..._subspace import Subspaces, are_sources
from .._arrays.responses import angles_of
from .._arrays.survey import Lattice
from .fitting import phase_rate
from .problem import Problem, Slab


class UniformGrid:
    """For a method that finds each source's phase steps down the rows and across the columns."""

    def __init__(self, problem: Problem, grid: Lattice) -> None:
        if problem.sources > (most := problem.sensors - max(grid.rows, grid.columns)):
            raise ValueError(
                f"sources must be at most {most} for esprit on this grid, got {problem.sources}"
            )
        self._grid, self._index = grid, problem.context.indices(grid.order)
        self._search = problem.search

    def in_order(self, x: Array) -> Array:
        """(batch, sensors, ...) -> (batch, rows, columns, ...)."""
        xp, shape = namespace(x), (x.shape[0], self._grid.rows, self._grid.columns, *x.shape[2:])
        return xp.reshape(xp.take(x, self._index, axis=1), shape)

    def directions(self, spaces: Subspaces, slab: Slab, turns: Array) -> tuple[Array, Array, Array]:
        xp, (rows, columns, order, _) = namespace(turns), self._grid
        ends = [(order[-columns], rows - 1), (order[columns - 1], columns - 1)]
        corner = slab.positions[:, order[0], :2]
        steps = xp.stack([(slab.positions[:, i, :2] - corner) / n for i, n in ends], axis=1)
        flat = linalg.solve(steps, turns).mT
        u = xp.concat([flat, safe.sqrt(1 - energy(flat))[..., None]], axis=-1)
        rate = phase_rate(slab.positions)
        possible = xp.all((safe.sqrt(energy(flat)) - 1) * rate <= math.pi, axis=-1)
        resolved = possible & are_sources(spaces, cis(stop_gradient(u @ slab.positions.mT)), rate)
        azimuth, height = angles_of(u)
        return azimuth, height if self._search else slab.elevation, resolved
