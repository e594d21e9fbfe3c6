"""ESPRIT on a level grid of sensors, with two shifts whose eigenvalues are paired."""

import math
from typing import NamedTuple

from .._array import (
    Array,
    cis,
    device,
    energy,
    linalg,
    namespace,
    phase,
    root,
    stop_gradient,
)
from .._subspace import are_sources, paired_eigenvalues, shift_rotation
from ._fitting import phase_rate
from ._layout import Layout
from ._problem import Directions, Problem, View
from ._steering import angles_of


class Lattice(NamedTuple):
    rows: int
    columns: int
    order: tuple[int, ...]
    """The sensors, row after row."""


def lattice(layout: Layout) -> Lattice | None:
    """The grid that the sensors fill, in any order and turned any way, if there is one."""
    points = layout.points
    xp, tolerance = namespace(points), 1e-4 * layout.shape.width
    if layout.shape.rank != 2 or xp.max(xp.abs(points[:, 2])) > tolerance:
        return None
    plan = points[:, :2] - points[xp.argmax(energy(points)), :2]  # from a corner
    near = plan[xp.argsort(energy(plan))[1:]]
    aside = (
        xp.abs(near[:, 0] * near[0, 1] - near[:, 1] * near[0, 0])
        > tolerance * energy(near[0]) ** 0.5
    )
    if not xp.any(aside):
        return None
    steps = xp.stack([near[0], near[xp.argmax(aside)]])
    places = xp.round(plan @ xp.linalg.inv(steps))
    rows, columns = (int(size) + 1 for size in xp.max(places, axis=0))
    ranks = places[:, 0] * columns + places[:, 1]
    full = rows * columns == len(plan) and xp.all(xp.sort(ranks) == xp.arange(len(plan)))
    if (
        not full
        or xp.min(places) < 0
        or xp.max(xp.abs(places @ steps - plan)) > tolerance * max(rows, columns)
    ):
        return None
    return Lattice(rows, columns, tuple(map(int, xp.argsort(ranks))))


def on_lattice(problem: Problem, grid: Lattice) -> Directions:
    xp, (rows, columns, order), count = problem.context.xp, grid, problem.sources
    if count > (most := problem.sensors - max(rows, columns)):
        raise ValueError(f"sources must be at most {most} for esprit on this grid, got {count}")
    index = xp.asarray(order, device=device(problem.positions))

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
