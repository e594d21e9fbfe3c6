"""The response of an array to plane waves."""

import math

from .._array import (
    Array,
    ArrayLike,
    Context,
    abs2,
    as_complex,
    checks,
    cis,
    entry_point,
    fits,
    namespace,
    phase,
    root,
    unstack,
)
from ._angles import angles, elevations, wavelengths
from ._geometry import SensorArray, bound_positions, coordinates
from ._measured import MeasuredArray, measured_response

AnyArray = SensorArray | MeasuredArray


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
        {"elevation": elevation, "wavelength": wavelength, "positions": held(array)},
    )
    return context.narrow(response(context, array, azimuth, elevation, wavelength))


def held(array: AnyArray) -> Array | None:
    """`bound_positions`, for a function that takes either kind of array."""
    return None if isinstance(array, MeasuredArray) else bound_positions(array)


def response(
    context: Context,
    array: AnyArray,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    wavelength: ArrayLike,
) -> Array:
    """`steering`, for a call whose context is settled, in double precision where there is that."""
    return plane_waves(
        context, array, "azimuth", *bearings(context, azimuth, elevation, wavelength)
    )


def plane_waves(
    context: Context, array: AnyArray, name: str, azimuth: Array, elevation: Array, length: Array
) -> Array:
    """`response` for checked `bearings`. The azimuths are the argument `name`."""
    batch = checks.batch_shape(azimuth=azimuth.shape[:-1], wavelength=length.shape)
    fits(
        2 * math.prod(batch) * len(array) * azimuth.shape[-1],
        sensors=len(array),
        **{name: (*batch, azimuth.shape[-1])},
    )
    if isinstance(array, MeasuredArray):
        return measured_response(array, context, name, azimuth)
    path = coordinates(array, context, centred=False) @ towards(azimuth, elevation).mT
    return cis(path * (2 * math.pi / length)[..., None, None])


def bearings(
    context: Context, azimuth: ArrayLike, elevation: ArrayLike, wavelength: ArrayLike
) -> tuple[Array, Array, Array]:
    """Azimuths and elevations (..., sources), and wavelengths (...)."""
    az = angles(context, "azimuth", azimuth, turns=2)
    el = elevations(context, elevation)
    length = wavelengths(context, wavelength)
    checks.batch_shape(azimuth=az.shape, elevation=el.shape)
    az, el = context.xp.broadcast_arrays(az[None] if az.ndim == 0 else az, el)
    checks.batch_shape(azimuth=az.shape[:-1], wavelength=length.shape)
    return az, el, length


def towards(azimuth: Array, elevation: Array) -> Array:
    """Unit vectors, along a new last axis."""
    xp = namespace(azimuth)
    azimuth, elevation = xp.broadcast_arrays(azimuth, elevation)
    level = xp.cos(elevation)
    return xp.stack([level * xp.cos(azimuth), level * xp.sin(azimuth), xp.sin(elevation)], axis=-1)


def angles_of(u: Array) -> tuple[Array, Array]:
    """The azimuth and elevation of vectors along the last axis."""
    x, y, z = (as_complex(part) for part in unstack(u, axis=-1))
    level = x + 1j * y
    return phase(level), phase(as_complex(root(abs2(level))) + 1j * z)


def picked(u: Array, index: Array) -> Array:
    """Of each item's vectors (batch, points, 3), those at `index` (batch, count)."""
    xp = namespace(u)
    return xp.take_along_axis(u, xp.stack([index] * 3, axis=-1), axis=1)
