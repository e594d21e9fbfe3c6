"""Directions as angles and as vectors, and what either kind of array makes of them."""

import math

from ..._backend import Array, ArrayLike, as_complex, namespace
from ..._call import Context, checks, require_memory
from ..._numerics import abs2, cis, safe
from .angles import angles, elevations, wavelengths
from .measured_array import MeasuredArray, measured_response
from .sensor_array import SensorArray, bound_positions, coordinates

AnyArray = SensorArray | MeasuredArray


def held_positions(array: AnyArray) -> Array | None:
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
    require_memory(
        2 * math.prod(batch) * len(array) * azimuth.shape[-1],
        sensors=len(array),
        **{name: (*batch, azimuth.shape[-1])},
    )
    if isinstance(array, MeasuredArray):
        return measured_response(array, context, name, azimuth)
    path = coordinates(array, context, centred=False) @ unit_vectors(azimuth, elevation).mT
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


def unit_vectors(azimuth: Array, elevation: Array) -> Array:
    """Unit vectors, along a new last axis."""
    xp = namespace(azimuth)
    azimuth, elevation = xp.broadcast_arrays(azimuth, elevation)
    level = xp.cos(elevation)
    return xp.stack([level * xp.cos(azimuth), level * xp.sin(azimuth), xp.sin(elevation)], axis=-1)


def angles_of(u: Array) -> tuple[Array, Array]:
    """The azimuth and elevation of vectors along the last axis."""
    x, y, z = (as_complex(part) for part in namespace(u).unstack(u, axis=-1))
    level = x + 1j * y
    return safe.angle(level), safe.angle(as_complex(safe.sqrt(abs2(level))) + 1j * z)


def vectors_at(u: Array, index: Array) -> Array:
    """Of each item's vectors (batch, points, 3), those at `index` (batch, count)."""
    xp = namespace(u)
    return xp.take_along_axis(u, xp.stack([index] * 3, axis=-1), axis=1)
