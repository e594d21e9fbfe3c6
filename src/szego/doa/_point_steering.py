"""The response of an array to sources at points."""

import math

from .._backend import Array, ArrayLike
from .._call import Context, checks, entry_point, require_memory
from ._arrays.angles import wavelengths
from ._arrays.sensor_array import SensorArray, bound_positions, coordinates
from ._arrays.spherical import checked_points, spherical_waves


@entry_point
def point_steering(
    array: SensorArray, points: ArrayLike, *, wavelength: ArrayLike = 1.0, spreading: bool = False
) -> Array:
    """The near-field steering vectors ``exp(2j pi (|q| - |q - p|) / wavelength)``.

    ``p`` is a sensor's position and ``q`` a source's. Far away they tend to those of `steering`.

    Parameters
    ----------
    array : SensorArray
    points : array, (..., count, 2) or (..., count, 3)
        In the unit and the frame of the positions.
    wavelength : float or array, (...)
    spreading : bool
        Whether the amplitude falls with the distance, as ``1 / |q - p|``. Each column keeps a mean
        square of 1.

    Returns
    -------
    complex array, (..., sensors, count)

    Examples
    --------
    >>> import numpy as np
    >>> from szego.doa import point_steering, ula
    >>> np.angle(point_steering(ula(2, 3), [[4, 0]], wavelength=8), deg=True).round() + 0
    array([[  0.],
           [-45.]])
    """
    parameters = {"wavelength": wavelength, "positions": bound_positions(array)}
    context = Context({"points": points}, parameters)
    spreading = checks.flag("spreading", spreading)
    points, length = checked_points(context, points), wavelengths(context, wavelength)
    batch = checks.batch_shape(points=points.shape[:-2], wavelength=length.shape)
    count = math.prod(batch) * points.shape[-2]
    require_memory(3 * count * len(array), sensors=len(array), points=(*batch, points.shape[-2]))
    positions = coordinates(array, context, centred=False)
    A = spherical_waves(positions, points, 2 * math.pi / length, spreading=spreading)[0]
    return context.narrow(A)
