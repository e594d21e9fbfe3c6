"""Checking angles and wavelengths."""

import math

from ..._backend import Array, ArrayLike
from ..._call import Context, checks

_HINT = "(if these are degrees, convert them)"


def angles(context: Context, name: str, value: ArrayLike, *, turns: int) -> Array:
    result = context.precise(name, value)
    rule = f"in radians, within {2 * turns} pi of 0 {_HINT}"
    checks.values(name, value, lambda v: abs(v) <= 2 * math.pi * turns + 0.1, rule)
    return result


def azimuth_grid(context: Context, grid: ArrayLike, least: int) -> Array:
    azimuths = angles(context, "grid", grid, turns=1)
    if azimuths.ndim != 1 or azimuths.shape[0] < least:
        raise ValueError(
            f"grid must have shape (points,) with at least {least} point(s), "
            f"got shape {tuple(azimuths.shape)}"
        )
    return azimuths


def elevations(context: Context, value: ArrayLike) -> Array:
    if isinstance(value, str):
        raise TypeError(f"elevation must be a known angle here, got {value!r}")
    result = context.precise("elevation", value)
    rule = f"in radians, from -pi/2 to pi/2 {_HINT}"
    checks.values("elevation", value, lambda v: abs(v) <= math.pi / 2 + 1e-3, rule)
    return result


def wavelengths(context: Context, value: ArrayLike) -> Array:
    result = context.precise("wavelength", value)
    checks.values("wavelength", value, lambda v: v > 0, "positive")
    return result
