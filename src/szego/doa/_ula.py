"""Sensors on a line."""

from .._call import checks
from ._arrays.sensor_array import SensorArray
from ._ura import ura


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
