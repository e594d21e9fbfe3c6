"""The response of an array to plane waves."""

from .._backend import Array, ArrayLike
from .._call import Context, entry_point
from ._arrays.responses import AnyArray, held_positions, response


@entry_point
def steering(
    array: AnyArray,
    azimuth: ArrayLike,
    *,
    elevation: ArrayLike = 0.0,
    wavelength: ArrayLike = 1.0,
) -> Array:
    """The response ``exp(2j pi p.u / wavelength)`` of each sensor to each source.

    ``p`` is the sensor's position and ``u`` the unit vector that points at the source.

    Parameters
    ----------
    array : SensorArray or MeasuredArray
    azimuth : array, (..., sources)
        Radians. A number is one source.
    elevation : float or array, (..., sources)
        Radians, broadcast against `azimuth`.
    wavelength : float or array, (...)
        In the unit of the positions.

    Returns
    -------
    complex array, (..., sensors, sources)

    Examples
    --------
    >>> import numpy as np
    >>> from szego.doa import steering, ula
    >>> np.angle(steering(ula(2), np.radians([0, 30])), deg=True).round()
    array([[ 0.,  0.],
           [ 0., 90.]])
    """
    context = Context(
        {"azimuth": azimuth},
        {"elevation": elevation, "wavelength": wavelength, "positions": held_positions(array)},
    )
    return context.narrow(response(context, array, azimuth, elevation, wavelength))
