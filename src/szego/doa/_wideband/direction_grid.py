"""A regular grid of directions, and the peaks of scores on it."""

import itertools
import math

from ..._backend import Array, arange, cast_like, epsilon, namespace, stop_gradient, tiny
from ..._call import Context
from ..._numerics import safe, sequences
from .._arrays.responses import angles_of, unit_vectors, vectors_at
from .._arrays.survey import Layout


class DirectionGrid:
    """Rows of azimuths, with one more point at each edge, which has neighbours for the others.

    With a known `elevation` (batch, 1) there is one row. Otherwise rows climb towards the array's
    own pole. Only the side that a line or flat array searches is covered.
    """

    def __init__(
        self, context: Context, layout: Layout, cell: float, elevation: Array | None
    ) -> None:
        self.xp, self._elevation = context.xp, elevation
        self._frame = context.real("positions", layout.shape.frame)
        self._azimuths = _span(-math.pi, math.pi, cell)
        self._heights = None
        if elevation is None:
            lowest = 0.0 if layout.shape.rank == 2 else -math.pi / 2
            self._heights = _span(lowest, math.pi / 2, cell)
        elif (ahead := layout.broadside) is not None:
            self._azimuths = _span(ahead - math.pi / 2, ahead + math.pi / 2, cell)
        self._bounded = elevation is not None and layout.broadside is not None
        self.columns = self._azimuths[2] + 2
        self.rows = self._heights[2] + 2 if self._heights else 1
        place = arange(self.rows * self.columns, self._frame)[None, :]
        self.points = self._directions(place // self.columns, place % self.columns)
        """(batch or 1, rows * columns, 3)"""

    def peaks(self, scores: Array, count: int, metric: Array) -> tuple[Array, ...]:
        """The azimuths and elevations of the highest peaks, and three heights (batch, 1).

        Those are of the first and the last peak over the median score, and the least rise of any
        over that or over the way to a higher one within a right angle.
        Two peaks are one if their difference `v` has `v metric v` below 1.
        """
        xp, fixed = self.xp, stop_gradient(scores)
        strides = [1, self.columns] if self._heights else [1]
        place = arange(scores.shape[-1], scores)
        row, column = place // self.columns, place % self.columns
        summit = (column > 0) & (column < self.columns - 1)
        if self._heights:
            summit = summit & (row > 0) & (row < self.rows - 1)
        inside, slack = summit, 1 + 64 * epsilon(scores)
        # An edge repeats an inner point or mirrors one. Its own rounding must not outdo a peak.
        rivals = xp.where(inside, fixed, 0.0)
        if not self._bounded:
            turn = self.columns - 2
            rivals = xp.where(column == 0, xp.roll(rivals, -turn, axis=-1), rivals)
            rivals = xp.where(column > turn, xp.roll(rivals, turn, axis=-1), rivals)
        for stride in strides:
            beside = xp.maximum(xp.roll(rivals, stride, axis=-1), xp.roll(rivals, -stride, axis=-1))
            summit = summit & (fixed * slack >= beside)

        left = xp.where(summit, fixed, -1.0)
        chosen = []
        heights = []
        points = xp.broadcast_to(stop_gradient(self.points), (*scores.shape, 3))
        for _ in range(count):
            chosen.append(xp.argmax(left, axis=-1, keepdims=True))
            heights.append(xp.max(left, axis=-1, keepdims=True))
            apart = points - vectors_at(points, chosen[-1])
            left = xp.where(xp.sum((apart @ metric) * apart, axis=-1) < 1, -1.0, left)
        highest = xp.argmax(xp.where(inside, fixed, -1.0), axis=-1, keepdims=True)
        index = xp.where(xp.concat(heights, axis=-1) >= 0, xp.concat(chosen, axis=-1), highest)

        logs = xp.log(scores + tiny(scores) ** 0.5)
        shifts = [_vertex(logs, index, stride) for stride in strides]
        row = cast_like(index // self.columns, scores)
        column = cast_like(index % self.columns, scores)
        u = self._directions(row + shifts[-1] * (len(shifts) - 1), column + shifts[0], within=True)
        azimuth, elevation = angles_of(u)
        if self._elevation is not None:
            elevation = self._elevation + xp.zeros_like(azimuth)

        ground = sequences.upper_median(fixed)
        rise = heights[-1] - ground
        for lower, higher in itertools.combinations(range(count - 1, -1, -1), 2):
            start, end = vectors_at(points, chosen[lower]), vectors_at(points, chosen[higher])
            way = start + (end - start) * (1 + arange(4, scores)[:, None]) / 6
            saddle = xp.take_along_axis(fixed, xp.argmax(way @ points.mT, axis=-1), axis=-1)
            above = heights[lower] - xp.min(saddle, axis=-1, keepdims=True)
            rise = xp.where(xp.sum(start * end, axis=-1) > 0, xp.minimum(rise, above), rise)
        return azimuth, elevation, heights[0] - slack * ground, heights[-1] - slack * ground, rise

    def _directions(self, row: Array, column: Array, *, within: bool = False) -> Array:
        azimuth = _angle(self._azimuths, column, within and self._bounded)
        if self._heights is None:
            return unit_vectors(azimuth, self._elevation)
        return unit_vectors(azimuth, _angle(self._heights, row, within)) @ self._frame


def _span(first: float, last: float, cell: float) -> tuple[float, float, int]:
    return first, last, math.ceil((last - first) / cell)


def _angle(span: tuple[float, float, int], place: Array, within: bool) -> Array:
    first, last, count = span
    angle = first + (place - 0.5) * ((last - first) / count)
    return namespace(angle).clip(angle, first, last) if within else angle


def _vertex(values: Array, index: Array, stride: int) -> Array:
    """How many steps from `index` a parabola through it and its neighbours has its top."""
    xp = namespace(values)
    before, here, after = (
        xp.take_along_axis(values, index + s * stride, axis=-1) for s in (-1, 0, 1)
    )
    bend = 2 * here - before - after
    return xp.clip(safe.divide(after - before, 2 * bend, bend > 16 * epsilon(values)), -1.0, 1.0)
