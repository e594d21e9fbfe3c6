"""Sensors on a line, a circle or a grid."""

import math

from .._array import checks, fits
from ._geometry import SensorArray


def ula(sensors: int, spacing: float = 0.5) -> SensorArray:
    """A uniform line array from the origin along +y, whose broadside is azimuth 0.

    Parameters
    ----------
    sensors : int
    spacing : float
        Between neighbours, in the unit of the wavelength used with it.

    Returns
    -------
    SensorArray
        With positions (sensors, 3).

    Examples
    --------
    >>> from szego.doa import ula
    >>> ula(3).positions[:, 1]
    array([0. , 0.5, 1. ])
    """
    return ura(1, checks.count("sensors", sensors), spacing)


def uca(sensors: int, radius: float) -> SensorArray:
    """A uniform circular array round the origin of the xy plane, counter-clockwise from +x.

    Parameters
    ----------
    sensors : int
    radius : float
        In the unit of the wavelength used with it.

    Returns
    -------
    SensorArray
        With positions (sensors, 3).

    Examples
    --------
    >>> from szego.doa import uca
    >>> uca(4, 2.0).positions[1].round(9)
    array([0., 2., 0.])
    """
    sensors = checks.count("sensors", sensors)
    radius = checks.positive("radius", radius)
    fits(200 * sensors, sensors=sensors)
    angles = (2 * math.pi * i / sensors for i in range(sensors))
    return SensorArray([[radius * math.cos(a), radius * math.sin(a), 0.0] for a in angles])


def ura(rows: int, columns: int, spacing: float = 0.5) -> SensorArray:
    """A uniform rectangular array in the xy plane: `rows` copies of a `ula`, stepping along +x.

    Parameters
    ----------
    rows, columns : int
    spacing : float
        Between neighbours each way, in the unit of the wavelength used with it.

    Returns
    -------
    SensorArray
        With positions (rows * columns, 3), row after row.

    Examples
    --------
    >>> from szego.doa import ura
    >>> ura(2, 3).positions[4]
    array([0.5, 0.5, 0. ])
    """
    rows, columns = checks.count("rows", rows), checks.count("columns", columns)
    step = checks.positive("spacing", spacing)
    fits(200 * rows * columns, sensors=rows * columns)  # what the survey takes
    return SensorArray([[i * step, j * step, 0.0] for i in range(rows) for j in range(columns)])
