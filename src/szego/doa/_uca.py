"""Sensors on a circle."""

import math

from .._call import checks, require_memory
from ._arrays.sensor_array import SensorArray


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
    require_memory(200 * sensors, sensors=sensors)
    angles = (2 * math.pi * i / sensors for i in range(sensors))
    return SensorArray([[radius * math.cos(a), radius * math.sin(a), 0.0] for a in angles])
