"""ESPRIT on a level grid of sensors, with two shifts whose eigenvalues are paired."""

import math

from .._array import Array, cis, energy, linalg, phase, root, stop_gradient
from .._subspace import are_sources, paired_eigenvalues, shift_rotation
from ._directions import Directions
from ._fitting import phase_rate
from ._layout import Lattice
from ._problem import Problem, View
from ._steering import angles_of


def on_lattice(problem: Problem, grid: Lattice) -> Directions:
    xp = problem.context.xp
    rows, columns, order, _ = grid
    count = problem.sources
    if count > (most := problem.sensors - max(rows, columns)):
        raise ValueError(f"sources must be at most {most} for esprit on this grid, got {count}")
    index = problem.context.indices(order)

    def estimate(view: View) -> tuple[Array, Array, Array]:
        spaces, items = view.spaces, view.spaces.span.shape[0]
        span = xp.reshape(xp.take(spaces.span, index, axis=1), (items, rows, columns, count))
        live = xp.reshape(xp.take(spaces.data.live, index, axis=1), (items, rows, columns))
        down = shift_rotation(span, live)
        across = shift_rotation(xp.permute_dims(span, (0, 2, 1, 3)), live.mT)
        turns = phase(paired_eigenvalues(down, across))

        ends = [(order[-columns], rows - 1), (order[columns - 1], columns - 1)]
        corner = view.positions[:, order[0], :2]
        steps = xp.stack([(view.positions[:, i, :2] - corner) / n for i, n in ends], axis=1)
        flat = linalg.solve(steps, turns).mT
        u = xp.concat([flat, root(1 - energy(flat))[..., None]], axis=-1)
        rate = phase_rate(view.positions)
        possible = xp.all((root(energy(flat)) - 1) * rate <= math.pi, axis=-1)
        responses = cis(stop_gradient(u @ view.positions.mT))
        azimuth, height = angles_of(u)
        resolved = possible & are_sources(spaces, responses, rate)
        return azimuth, height if problem.search else view.elevation, resolved

    return problem.directions(estimate, cost=problem.sensors**2)
