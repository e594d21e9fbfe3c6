"""What the shape of an array decides before any data is seen. This is set-up, done on the host."""

import math
from typing import NamedTuple

from ..._backend import Array, namespace
from ..._numerics import energy

# A sensor counts as in place within this share of the aperture.
_TOLERANCE = 1e-4

# An array is flat if it is no thicker than this share of its width.
_THIN = 0.02

# A thin array is a line if no sensor is further from one than this share of a wavelength: front and
# back then differ by less than errors in the positions do. Even spacing has to be more exact, since
# the methods that rely on it carry its errors into the angles.
_STRAIGHT = 1 / 40
_EVEN = 1 / 100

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
    stray: float
    """The greatest distance of a sensor from that axis."""


class Lattice(NamedTuple):
    rows: int
    columns: int
    order: tuple[int, ...]
    """The sensors, row after row."""
    stray: float
    """The greatest distance of a sensor from its place."""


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
    stray: float = 0.0
    """The greatest distance of a sensor from that line."""
    uneven: float = 0.0
    """The same, from its place in even spacing."""
    loose: bool = False
    """Whether the sensors may have moved since they were surveyed."""

    @property
    def crooked(self) -> bool:
        """Whether the line is not quite straight."""
        return self.stray > 1e-12 * self.aperture

    @property
    def bent(self) -> bool:
        """Whether the line may be too far from straight to be searched as one."""
        return self.loose or self.stray > _TOLERANCE * self.aperture


def at_wavelength(layout: Layout, wavelength: float) -> Layout:
    """Without a line or a grid that the sensors miss by too much for waves as short as that."""
    shape, lattice, aperture, closest, broadside, order, stray, uneven, loose = layout
    exact = _TOLERANCE * aperture
    if stray > max(exact, _STRAIGHT * wavelength):
        broadside = order = None
    if uneven > max(exact, _EVEN * wavelength):
        order = None
    if lattice is not None and lattice.stray > max(exact * max(lattice[:2]), _EVEN * wavelength):
        lattice = None
    return Layout(shape, lattice, aperture, closest, broadside, order, stray, uneven, loose)


def is_nearly_a_line(shape: Shape, wavelength: float) -> bool:
    return shape.stray <= min(_THIN * shape.width, _STRAIGHT * wavelength)


def survey(centred: Array) -> Layout:
    """The layout of (sensors, 3) positions round their mean, held by the host.

    It has every line and grid that the sensors come near: `at_wavelength` decides on those.
    """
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
    stray = float(xp.max(energy(centred @ axes[1:].T))) ** 0.5
    frame = (first, second, third)
    return Shape(width, _spacing(centred, width), rank, frame, (above, whole), stray)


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
    stray = float(xp.max(xp.abs(plan[:, 0] * x + plan[:, 1] * y)))
    lattice = _lattice(centred, shape)
    if stray > _THIN * aperture:
        return Layout(shape, lattice, aperture, closest, None, None)
    askew = max(_TOLERANCE, 2 * stray / aperture)  # a line along x, for all that can be told
    if x < -askew or (x <= askew and y < 0):
        x, y = -x, -y

    order = xp.argsort(plan[:, 1] * x - plan[:, 0] * y)
    even = xp.linspace(centred[order[0]], centred[order[-1]], len(plan))
    uneven = float(xp.max(xp.abs(centred[order] - even)))
    uniform = uneven <= max(_TOLERANCE * aperture, 2 * _THIN * closest)
    ranks = tuple(map(int, order)) if uniform else None
    return Layout(shape, lattice, aperture, closest, math.atan2(y, x), ranks, stray, uneven)


def _lattice(points: Array, shape: Shape) -> Lattice | None:
    """The level grid that the sensors fill, in any order and turned any way, if there is one."""
    xp = namespace(points)
    if shape.rank != 2:
        return None
    plan = points[:, :2] - points[xp.argmax(energy(points)), :2]  # from a corner
    near = plan[xp.argsort(energy(plan))[1:]]
    areas = xp.abs(near[:, 0] * near[0, 1] - near[:, 1] * near[0, 0])
    aside = areas > 0.1 * xp.sqrt(energy(near) * energy(near[0]))
    if not xp.any(aside):
        return None
    steps = xp.stack([near[0], near[xp.argmax(aside)]])
    places = xp.round(plan @ xp.linalg.inv(steps))
    rows, columns = (int(size) + 1 for size in xp.max(places, axis=0))
    ranks = places[:, 0] * columns + places[:, 1]
    full = rows * columns == len(plan) and xp.all(xp.sort(ranks) == xp.arange(len(plan)))
    if not full or xp.min(places) < 0:
        return None
    places = places - xp.mean(places, axis=0)
    fitted = places @ xp.linalg.solve(places.T @ places, places.T @ points[:, :2])
    stray = float(max(xp.max(xp.abs(fitted - points[:, :2])), xp.max(xp.abs(points[:, 2]))))
    if stray > max(_TOLERANCE * shape.width * max(rows, columns), 2 * _THIN * shape.spacing):
        return None
    return Lattice(rows, columns, tuple(map(int, xp.argsort(ranks))), stray)
