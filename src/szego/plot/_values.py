"""From results on any backend to the numbers that are drawn."""

import math
from typing import Any

import numpy as np

from .._backend import Array, ArrayLike, host, is_complex, namespace
from .._backend.libraries import is_dask
from .._call import as_array, checks, entry_point

# A power this far below its item's peak is rounding, and would stretch the axis for nothing.
_NOTHING = 1e-28


def numbers(name: str, value: ArrayLike) -> Array:
    """`value` in NumPy and in double precision, real or complex. Dask arrays are computed."""
    lazy = is_dask(value) and not isinstance(value, tuple)
    return _on_host(name, np.asarray(value) if lazy else value)


@entry_point
def _on_host(name: str, value: ArrayLike) -> Array:
    x = as_array(name, value)
    if not is_complex(x):
        return host.to_host(x).reshape(x.shape)
    parts = [
        host.to_host(part(x)).reshape(x.shape) for part in (namespace(x).real, namespace(x).imag)
    ]
    return np.stack(parts, axis=-1).view(complex)[..., 0]


def reals(name: str, value: ArrayLike, *axes: str) -> Array:
    """Real `numbers` with those trailing axes. One number will do for one axis."""
    x = numbers(name, value)
    if is_complex(x):
        raise TypeError(f"{name} must be real, got complex values")
    x = np.atleast_1d(x)
    checks.axes(name, x, *axes)
    return x


def abscissa(name: str, value: ArrayLike) -> Array:
    x = reals(name, value, "points")
    if x.ndim != 1 or not np.isfinite(x).all():
        raise ValueError(f"{name} must be finite and have shape (points,), got shape {x.shape}")
    return x


def rows(x: Array) -> Array:
    """(..., n) -> (items, n)."""
    return x.reshape(math.prod(x.shape[:-1]), x.shape[-1])


def decibels(power: Array) -> Array:
    """Of (items, n). NaN where there is no power."""
    power = np.where(np.isfinite(power), power, np.nan)
    peak = np.fmax.reduce(power, axis=-1, keepdims=True)
    return 10 * np.log10(np.where(power > np.fmax(_NOTHING * peak, 0), power, np.nan))


def frequency_unit(frequencies: Array, unit: Any) -> str:
    """A result does not hold its `fs`. Unless told, take frequencies up to 1/2 for fs = 1."""
    if unit is None:
        return "Hz" if np.any(np.abs(frequencies) > 0.5 + 1e-6) else "cycles/sample"
    return text("unit", unit)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, got {value!r}")
    return value
