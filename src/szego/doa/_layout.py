"""What the shape of an array decides before any data is seen. This is set-up, done on the host."""

import math
from typing import NamedTuple

from .._array import Array, energy, namespace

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
    spreads: tuple[float, float]
    """The sum of squared distances along the widest axis: seen from above, and in space."""


class Lattice(NamedTuple):
    rows: int
    columns: int
    order: tuple[int, ...]
    """The sensors, row after row."""


class Layout(NamedTuple):
    """Made of plain numbers, which `torch.compile` takes as constants."""

    shape: Shape
    lattice: Lattice | None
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
    loose: bool = False
    """Whether the sensors may have moved since they were surveyed."""


def survey(centred: Array) -> Layout:
    """The layout of (sensors, 3) positions round their mean, held by the host."""
    return _from_above(centred, _in_space(centred))


def _in_space(centred: Array) -> Shape:
    xp = namespace(centred)
    width = 2 * float(xp.max(xp.linalg.vector_norm(centred, axis=1)))
    axes = xp.flip(xp.linalg.eigh(centred.T @ centred).eigenvectors.T, axis=0)
    _, breadth, thickness = 2 * xp.max(xp.abs(centred @ axes.T), axis=0)
    flat = thickness <= _THIN * min(width, 5 * breadth)
    rank = 1 if breadth <= 2 * _TOLERANCE * width else 2 if flat else 3
    # Up if the normal has any height; otherwise as for the line that the array is from above.
    x, y, z = axes[2]
    side = z if abs(z) > _THIN else x if abs(x) > _TOLERANCE else y
    first, second, third = (tuple(map(float, axis)) for axis in axes * math.copysign(1, side))
    above, whole = (float(xp.linalg.norm(x, ord=2)) ** 2 for x in (centred[:, :2], centred))
    return Shape(width, _spacing(centred, width), rank, (first, second, third), (above, whole))


def _spacing(points: Array, width: float) -> float:
    xp = namespace(points)
    sample = points[:: max(1, len(points) // 64)]
    distances = xp.linalg.vector_norm(sample[:, None] - points, axis=-1)
    nearest = xp.min(xp.where(distances > _TOLERANCE * width, distances, width), axis=1)
    return float(xp.sort(nearest)[len(nearest) // 2])


def _from_above(centred: Array, shape: Shape) -> Layout:
    xp = namespace(centred)
    plan = centred[:, :2]
    aperture = 2 * float(xp.max(xp.linalg.vector_norm(plan, axis=1)))
    if aperture <= _TOLERANCE * float(xp.max(xp.abs(centred))):
        return Layout(shape, None, 0.0, 0.0, None, None)

    closest = _spacing(plan, aperture)
    x, y = (float(value) for value in xp.linalg.eigh(plan.T @ plan).eigenvectors[:, 0])
    stray = float(xp.max(xp.abs(plan[:, 0] * x + plan[:, 1] * y))) / aperture
    if stray > _TOLERANCE:
        return Layout(shape, _lattice(centred, shape), aperture, closest, None, None)
    if x < -_TOLERANCE or (x <= _TOLERANCE and y < 0):
        x, y = -x, -y

    order = xp.argsort(plan[:, 1] * x - plan[:, 0] * y)
    even = xp.linspace(centred[order[0]], centred[order[-1]], len(plan))
    uniform = float(xp.max(xp.abs(centred[order] - even))) <= _TOLERANCE * aperture
    ranks = tuple(map(int, order)) if uniform else None
    return Layout(shape, None, aperture, closest, math.atan2(y, x), ranks, stray > 1e-12)


def _lattice(points: Array, shape: Shape) -> Lattice | None:
    """The grid that the sensors fill, in any order and turned any way, if there is one."""
    xp, tolerance = namespace(points), 1e-4 * shape.width
    if shape.rank != 2 or xp.max(xp.abs(points[:, 2])) > tolerance:
        return None
    plan = points[:, :2] - points[xp.argmax(energy(points)), :2]  # from a corner
    near = plan[xp.argsort(energy(plan))[1:]]
    areas = xp.abs(near[:, 0] * near[0, 1] - near[:, 1] * near[0, 0])
    aside = areas > tolerance * energy(near[0]) ** 0.5
    if not xp.any(aside):
        return None
    steps = xp.stack([near[0], near[xp.argmax(aside)]])
    places = xp.round(plan @ xp.linalg.inv(steps))
    rows, columns = (int(size) + 1 for size in xp.max(places, axis=0))
    ranks = places[:, 0] * columns + places[:, 1]
    full = rows * columns == len(plan) and xp.all(xp.sort(ranks) == xp.arange(len(plan)))
    stray = xp.max(xp.abs(places @ steps - plan))
    if not full or xp.min(places) < 0 or stray > tolerance * max(rows, columns):
        return None
    return Lattice(rows, columns, tuple(map(int, xp.argsort(ranks))))
