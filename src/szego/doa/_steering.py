"""The response of an array to plane waves."""

import math

from .._array import Array, ArrayLike, Context, cast_to, checks, cis, quiet
from ._geometry import SensorArray, bound_positions, coordinates

_HINT = "(if these are degrees, convert them)"


@quiet
def steering(
    array: SensorArray,
    azimuth: ArrayLike,
    *,
    elevation: ArrayLike = 0.0,
    wavelength: ArrayLike = 1.0,
) -> Array:
    """The response ``exp(2j pi p . u / wavelength)`` of each sensor to each source.

    ``p`` is the sensor's position and ``u`` the unit vector that points at the source.

    Parameters
    ----------
    array : SensorArray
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
        {"elevation": elevation, "wavelength": wavelength, "positions": bound_positions(array)},
    )
    return response(context, array, azimuth, elevation, wavelength)


def response(
    context: Context,
    array: SensorArray,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    wavelength: ArrayLike,
) -> Array:
    """`steering`, for a call whose context is settled."""
    xp = context.xp
    az = angles(context, "azimuth", azimuth, turns=2)
    el, length = elevations(context, elevation), wavelengths(context, wavelength)
    checks.batch_shape(azimuth=az.shape, elevation=el.shape)
    az, el = xp.broadcast_arrays(az[None] if az.ndim == 0 else az, el)
    checks.batch_shape(azimuth=az.shape[:-1], wavelength=length.shape)
    towards = xp.stack([xp.cos(az) * xp.cos(el), xp.sin(az) * xp.cos(el), xp.sin(el)], axis=-2)
    path = coordinates(array, context, centred=False) @ towards
    return cast_to(cis(path * (2 * math.pi / length)[..., None, None]), context.complex_dtype)


def angles(context: Context, name: str, value: ArrayLike, *, turns: int) -> Array:
    result = context.precise(name, value)
    rule = f"in radians, within {2 * turns} pi of 0 {_HINT}"
    checks.values(name, value, lambda v: abs(v) <= 2 * math.pi * turns + 0.1, rule)
    return result


def elevations(context: Context, value: ArrayLike) -> Array:
    result = context.precise("elevation", value)
    rule = f"in radians, from -pi/2 to pi/2 {_HINT}"
    checks.values("elevation", value, lambda v: abs(v) <= math.pi / 2 + 1e-3, rule)
    return result


def wavelengths(context: Context, value: ArrayLike) -> Array:
    result = context.precise("wavelength", value)
    checks.values("wavelength", value, lambda v: v > 0, "positive")
    return result
