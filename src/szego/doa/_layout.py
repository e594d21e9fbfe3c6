"""What the shape of an array decides before any data is seen. This is set-up, done on the host."""

import math
from typing import NamedTuple

from .._array import Array, namespace, resized

# A sensor counts as in place within this share of the aperture.
_TOLERANCE = 1e-4


# An array is flat if it is no thicker than this share of its width.
_THIN = 0.02

Vector = tuple[float, ...]


class Shape(NamedTuple):
    """The array in space."""

    width: float
    spacing: float
    """The typical distance from a sensor to its nearest neighbour."""
    rank: int
    """1 for a line, 2 if flat, or else 3."""
    frame: tuple[Vector, Vector, Vector]
    """Orthonormal axes. If the array is flat, the last is its normal on the side searched."""


class Layout(NamedTuple):
    points: Array
    """The positions round their mean, (sensors, 3)."""
    shape: Shape
    aperture: float
    """The width of the array seen from above."""
    closest: float
    """The typical distance from a sensor to its nearest neighbour."""
    broadside: float | None
    """If the array seen from above is a line, the azimuth of its normal, in (-pi/2, pi/2]."""
    order: tuple[int, ...] | None
    """If the sensors are evenly spaced on a line, their order leftwards, facing broadside."""
    crooked: bool = False
    """Whether that line is not quite straight."""


def survey(positions: Array) -> Layout:
    """The layout of (sensors, 2 or 3) positions held by the host."""
    xp = namespace(positions)
    centred = resized(positions - xp.mean(positions, axis=0), 3)
    return _from_above(centred, _in_space(centred))


def _in_space(centred: Array) -> Shape:
    xp = namespace(centred)
    width = 2 * float(xp.max(xp.linalg.vector_norm(centred, axis=1)))
    axes = xp.flip(xp.linalg.eigh(centred.T @ centred).eigenvectors.T, axis=0)
    _, breadth, thickness = 2 * xp.max(xp.abs(centred @ axes.T), axis=0)
    rank = (
        1
        if breadth <= 2 * _TOLERANCE * width
        else 2
        if thickness <= _THIN * min(width, 5 * breadth)
        else 3
    )
    # Up if the normal has any height; otherwise as for the line that the array is from above.
    x, y, z = axes[2]
    side = z if abs(z) > _THIN else x if abs(x) > _TOLERANCE else y
    first, second, third = (tuple(map(float, axis)) for axis in axes * math.copysign(1, side))
    return Shape(width, _spacing(centred, width), rank, (first, second, third))


def _spacing(points: Array, width: float) -> float:
    xp, sample = namespace(points), points[:: max(1, len(points) // 64)]
    distances = xp.linalg.vector_norm(sample[:, None] - points, axis=-1)
    nearest = xp.min(xp.where(distances > _TOLERANCE * width, distances, width), axis=1)
    return float(xp.sort(nearest)[len(nearest) // 2])


def _from_above(centred: Array, shape: Shape) -> Layout:
    xp = namespace(centred)
    plan = centred[:, :2]
    aperture = 2 * float(xp.max(xp.linalg.vector_norm(plan, axis=1)))
    if aperture <= _TOLERANCE * float(xp.max(xp.abs(centred))):
        return Layout(centred, shape, 0.0, 0.0, None, None)

    closest = _spacing(plan, aperture)
    x, y = (float(value) for value in xp.linalg.eigh(plan.T @ plan).eigenvectors[:, 0])
    stray = float(xp.max(xp.abs(plan[:, 0] * x + plan[:, 1] * y))) / aperture
    if stray > _TOLERANCE:
        return Layout(centred, shape, aperture, closest, None, None)
    if x < -_TOLERANCE or (x <= _TOLERANCE and y < 0):
        x, y = -x, -y

    order = xp.argsort(plan[:, 1] * x - plan[:, 0] * y)
    even = xp.linspace(centred[order[0]], centred[order[-1]], len(plan))
    uniform = float(xp.max(xp.abs(centred[order] - even))) <= _TOLERANCE * aperture
    ranks = tuple(map(int, order)) if uniform else None
    return Layout(centred, shape, aperture, closest, math.atan2(y, x), ranks, stray > 1e-12)
