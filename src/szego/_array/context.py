"""Turning a call's arguments into floating-point arrays of one library, device and precision."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .backend import (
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
from .dtypes import cast_to, has_double, is_complex, is_double
from .native import from_host
from .tracing import is_compiling

_READY = frozenset(map(np.dtype, "fdFD"))


class Context:
    """The library, device and precision in which a call computes.

    `data` and `parameters` map argument names to values. The arrays among them must share a
    library and a device. The widest precision in `data` wins, so that a float64 grid does not
    widen a float32 signal; `parameters` set it only if `data` holds no array. Lists, numbers and
    None have no say.
    """

    xp: Namespace
    device: Any
    real_dtype: DType
    complex_dtype: DType
    eps: float

    def __init__(
        self, data: Mapping[str, ArrayLike], parameters: Mapping[str, ArrayLike] | None = None
    ) -> None:
        leading = _arrays_among(data)
        arrays = leading | _arrays_among(parameters) if parameters else leading
        self.xp, self.device = _common_place(arrays)
        double = not arrays or any(map(is_double, (leading or arrays).values()))
        self.real_dtype = self.xp.float64 if double else self.xp.float32
        self.complex_dtype = self.xp.complex128 if double else self.xp.complex64
        self.eps = 2.0**-52 if double else 2.0**-23

    def array(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real or a complex array, whichever it is."""
        return self._converted(name, value, self.real_dtype, self.complex_dtype)

    def real(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real array."""
        return _real(name, self.array(name, value))

    def wide(self, name: str, value: ArrayLike) -> Array:
        """As `array`, but straight to double precision if the device has that."""
        if self.real_dtype == self.xp.float64 or has_double(self.xp, self.device):
            return self._converted(name, value, self.xp.float64, self.xp.complex128)
        return self.array(name, value)

    def precise(self, name: str, value: ArrayLike) -> Array:
        """As `wide`, for a real array."""
        return _real(name, self.wide(name, value))

    def narrow(self, x: Array) -> Array:
        """`x`, real or complex, in the precision of the call."""
        return cast_to(x, self.complex_dtype if is_complex(x) else self.real_dtype)

    def indices(self, values: Sequence[int]) -> Array:
        return from_host(self.xp, values, None, self.device)

    def _converted(self, name: str, value: ArrayLike, real: DType, complex: DType) -> Array:
        """NumPy values belong to no library here, like lists: they may be a geometry."""
        xp = self.xp
        if xp is np:
            if type(value) is float:
                return np.array(value, real)
            ready = type(value) is np.ndarray and value.dtype in _READY
            x = value if ready else _parse(name, value)
            return x.astype(complex if x.dtype.kind == "c" else real, copy=False)
        if isinstance(value, (int, float)):  # which needs no transfer
            return xp.full((), value, dtype=real, device=self.device)
        if is_foreign(value):
            return cast_to(value, complex if is_complex(value) else real)
        if is_compiling():
            dtype = complex if xp.asarray(value).is_complex() else real
            return xp.asarray(value, dtype=dtype, device=self.device)
        x = _parse(name, value)
        dtype = complex if x.dtype.kind == "c" else real
        return from_host(xp, x.astype("D" if x.dtype.kind == "c" else "d"), dtype, self.device)


def as_array(name: str, value: ArrayLike) -> Array:
    """The only array argument of a call, in floating point."""
    if type(value) is np.ndarray and value.dtype in _READY:
        return value
    return Context({name: value}).array(name, value)


def is_foreign(value: object) -> bool:
    """Whether `value` is an array that is tied to a library other than NumPy."""
    return _is_array(value) and not is_numpy(value)


def _real(name: str, x: Array) -> Array:
    if is_complex(x):
        raise TypeError(f"{name} must be real, got dtype {x.dtype}")
    return x


def _is_array(value: object) -> bool:
    if isinstance(value, np.ndarray) or is_torch(value):
        return True
    if value is None or isinstance(value, (int, float, complex, list, tuple, range, np.generic)):
        return False
    kind = type(value)
    lazy = kind.__module__.startswith("dask.array")
    return hasattr(kind, "__array_namespace__") or lazy or is_cupy(value) or is_jax(value)


def _arrays_among(named: Mapping[str, ArrayLike]) -> dict[str, Array]:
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


def _common_place(arrays: dict[str, Array]) -> tuple[Namespace, Any]:
    if not arrays:
        return np, "cpu"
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
