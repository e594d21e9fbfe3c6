"""Lists, numbers and arrays of any kind, as floating-point arrays of one library and device."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import for_numpy
from .dtypes import cast_to, is_complex
from .libraries import (
    Array,
    ArrayLike,
    DType,
    Namespace,
    as_numpy,
    device,
    is_cupy,
    is_jax,
    is_numpy,
    is_torch,
    namespace,
)
from .tracing import is_compiling
from .uploads import from_host

_READY = frozenset(map(np.dtype, "fdFD"))


def converted(
    name: str, value: ArrayLike, xp: Namespace, place: Any, real: DType, complex: DType
) -> Array:
    """NumPy values belong to no library here, like lists."""
    if xp is for_numpy:
        if type(value) is float:
            return np.array(value, real)
        x = value if is_ready(value) else _parse(name, value)
        return x.astype(complex if x.dtype.kind == "c" else real, copy=False)
    if isinstance(value, (int, float)):  # which needs no transfer
        return xp.full((), value, dtype=real, device=place)
    if is_foreign(value):
        return cast_to(value, complex if is_complex(value) else real)
    if is_compiling():
        dtype = complex if _has_complex(xp, value) else real
        return xp.asarray(value, dtype=dtype, device=place)
    x = _parse(name, value)
    dtype = complex if x.dtype.kind == "c" else real
    return from_host(xp, x.astype("D" if x.dtype.kind == "c" else "d"), dtype, place)


def _has_complex(xp: Namespace, value: ArrayLike) -> bool:
    """In a graph, where a tensor that is made only to be asked would trip an export."""
    if isinstance(value, (list, tuple)):
        return any(_has_complex(xp, part) for part in value)
    return not isinstance(value, (int, float)) and bool(xp.asarray(value).is_complex())


def is_ready(value: object) -> bool:
    """Whether it is a plain NumPy array of a type in which calls compute."""
    return type(value) is np.ndarray and value.dtype in _READY


def is_foreign(value: object) -> bool:
    """Whether `value` is an array that is tied to a library other than NumPy."""
    return _is_array(value) and not is_numpy(value)


def _is_array(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return True
    if value is None or isinstance(value, (int, float, complex, list, tuple, range, np.generic)):
        return False
    if is_torch(value):
        return True
    kind = type(value)
    lazy = kind.__module__.startswith("dask.array")
    return hasattr(kind, "__array_namespace__") or lazy or is_cupy(value) or is_jax(value)


def arrays_among(named: Mapping[str, ArrayLike]) -> dict[str, Array]:
    arrays = {}
    for name, value in named.items():
        if value is None or isinstance(value, (int, float)):
            continue
        if isinstance(value, np.ndarray):
            if value.ndim or not is_compiling():  # which sees a NumPy scalar as an array
                arrays[name] = value
        elif _is_array(value):
            if not is_torch(value) and type(value).__module__.startswith("dask"):
                raise TypeError(f"{name} does not take Dask arrays, got one: compute it first")
            arrays[name] = value
        elif hasattr(value, "__array__") and not isinstance(value, np.generic):
            arrays[name] = as_numpy(value)  # a pandas Series, say
    return arrays


def common_place(arrays: dict[str, Array]) -> tuple[Namespace, Any]:
    if not arrays:
        return for_numpy, "cpu"
    (first, x), *others = arrays.items()
    xp, place = namespace(x), device(x)
    for name, other in others:
        if namespace(other) is not xp:
            raise TypeError(
                f"{first} and {name} must come from one array library, "
                f"got {_library(x)} and {_library(other)}"
            )
        elsewhere = device(other)
        if place is not None and elsewhere is not None and elsewhere != place:
            raise ValueError(
                f"{first} and {name} must be on one device, got {place} and {elsewhere}"
            )
    return xp, place


def _library(x: Array) -> str:
    return type(x).__module__.partition(".")[0]


def _parse(name: str, value: ArrayLike) -> Array:
    """`value` as a plain NumPy array of numbers."""
    if type(value) is not np.ndarray and hasattr(value, "filled"):
        raise TypeError(f"{name} must not be a masked array: fill in or drop the masked values")
    try:
        x = as_numpy(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if x.dtype.kind not in "biufc":
        given = f"dtype {x.dtype}" if x.ndim else repr(value)
        raise TypeError(f"{name} must hold numbers, got {given}")
    return x
