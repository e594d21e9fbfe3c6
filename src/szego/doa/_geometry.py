"""Where the sensors are."""

import math
from typing import Any

from .._array import (
    Array,
    ArrayLike,
    Context,
    checks,
    host_view,
    is_numpy,
    namespace,
    to_host,
    zeros,
)
from ._layout import Layout, survey


class SensorArray:
    """Identical omnidirectional sensors at any positions.

    Parameters
    ----------
    positions : array, (sensors, 2) or (sensors, 3)
        x, y and perhaps z, in the unit of the wavelength used with them. Lists and NumPy arrays
        are copied, and serve data of any library and device. Any other array is kept as it is, so
        that gradients reach it, and serves data of its own library and device.

    Examples
    --------
    >>> from szego.doa import SensorArray
    >>> square = SensorArray([[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]])
    >>> len(square), square.positions.shape
    (4, (4, 2))
    """

    __module__ = "szego.doa"  # the name in pickles outlives this file's

    def __init__(self, positions: ArrayLike) -> None:
        given = Context({"positions": positions}).real("positions", positions)
        if given.ndim != 2 or given.shape[0] < 1 or given.shape[1] not in (2, 3):
            raise ValueError(
                f"positions must have shape (sensors, 2) or (sensors, 3), got {tuple(given.shape)}"
            )
        known = to_host(given)
        if not namespace(known).all(namespace(known).isfinite(known)):
            raise ValueError(f"positions must be finite, got {known.tolist()}")
        self._positions = known if is_numpy(given) else given
        self._layout = survey(known)

    @property
    def positions(self) -> Array:
        """(sensors, 2 or 3)."""
        return self._positions

    def __len__(self) -> int:
        return int(self._positions.shape[0])

    def __repr__(self) -> str:
        return f"SensorArray({self._positions!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return SensorArray, (self._positions,)


def ula(sensors: int, spacing: float = 0.5) -> SensorArray:
    """A uniform line array from the origin along +y, whose broadside is azimuth 0.

    Its positions have shape (sensors, 3).

    Examples
    --------
    >>> from szego.doa import ula
    >>> ula(3).positions[:, 1]
    array([0. , 0.5, 1. ])
    """
    return ura(1, checks.count("sensors", sensors), spacing)


def uca(sensors: int, radius: float) -> SensorArray:
    """A uniform circular array round the origin of the xy plane, counter-clockwise from +x.

    Its positions have shape (sensors, 3).

    Examples
    --------
    >>> from szego.doa import uca
    >>> uca(4, 2.0).positions[1].round(9)
    array([0., 2., 0.])
    """
    sensors, radius = checks.count("sensors", sensors), checks.positive("radius", radius)
    angles = (2 * math.pi * i / sensors for i in range(sensors))
    return SensorArray([[radius * math.cos(a), radius * math.sin(a), 0.0] for a in angles])


def ura(rows: int, columns: int, spacing: float = 0.5) -> SensorArray:
    """A uniform rectangular array in the xy plane: `rows` copies of a `ula`, stepping along +x.

    Its positions have shape (rows * columns, 3), row after row.

    Examples
    --------
    >>> from szego.doa import ura
    >>> ura(2, 3).positions[4]
    array([0.5, 0.5, 0. ])
    """
    rows, columns = checks.count("rows", rows), checks.count("columns", columns)
    step = checks.positive("spacing", spacing)
    return SensorArray([[i * step, j * step, 0.0] for i in range(rows) for j in range(columns)])


def with_positions(array: object) -> SensorArray:
    if not isinstance(array, SensorArray):
        raise TypeError(
            f"array must be a SensorArray, such as ula(8) or SensorArray(positions), "
            f"got {type(array).__name__}"
        )
    return array


def bound_positions(array: SensorArray) -> Array | None:
    """The positions if they belong to one library and device, so that a call must share those."""
    return None if is_numpy(with_positions(array).positions) else array.positions


def coordinates(array: SensorArray, context: Context, *, centred: bool) -> Array:
    """The positions as (sensors, 3) for a call, in double precision where the device has it."""
    positions = array.positions
    if centred:
        positions = positions - namespace(positions).mean(positions, axis=0)
    positions = context.precise("positions", positions)
    heights = zeros((len(array), 3 - positions.shape[1]), positions)
    return context.xp.concat([positions, heights], axis=1)


def layout(array: SensorArray) -> Layout:
    """The layout as of now if an optimiser may have moved the sensors and it is free to look."""
    if is_numpy(array.positions) or host_view(array.positions) is None:
        return array._layout
    return survey(to_host(array.positions))
