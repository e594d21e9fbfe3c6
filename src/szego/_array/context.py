"""Turning a call's arguments into floating-point arrays of one library, device and precision."""

from collections.abc import Mapping
from typing import Any

import array_api_compat
import array_api_extra as xpx
import numpy as np

from .backend import Array, ArrayLike, DType, Namespace, device, is_numpy, is_torch, namespace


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

    def __init__(
        self, data: Mapping[str, ArrayLike], parameters: Mapping[str, ArrayLike] | None = None
    ) -> None:
        leading = _arrays_among(data)
        arrays = leading | _arrays_among(parameters or {})
        self.xp, self.device = _common_place(arrays)
        double = not arrays or any(_is_double(x) for x in (leading or arrays).values())
        self.real_dtype = self.xp.float64 if double else self.xp.float32
        self.complex_dtype = self.xp.complex128 if double else self.xp.complex64

    def array(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real or a complex array, whichever it is."""
        if is_numpy(value) or not _is_array(value):
            value = _parse(name, value)
            if self.xp is not np:
                return self.constant(value)
        return self.narrow(value)

    def real(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real array."""
        return _real(name, self.array(name, value))

    def wide(self, name: str, value: ArrayLike) -> Array:
        """As `array`, but straight to double precision if the device has that."""
        x = self.array(name, value)
        dtype = widened(x[..., :0] if x.ndim else x).dtype
        if dtype == x.dtype:
            return x
        if _is_array(value) and not is_numpy(value):
            return self.xp.astype(value, dtype)
        return self.xp.asarray(_parse(name, value).copy(), dtype=dtype, device=self.device)

    def precise(self, name: str, value: ArrayLike) -> Array:
        """As `wide`, for a real array."""
        return _real(name, self.wide(name, value))

    def narrow(self, x: Array) -> Array:
        """`x`, real or complex, in the precision of the call."""
        dtype = self.complex_dtype if is_complex(x) else self.real_dtype
        return x if x.dtype == dtype else self.xp.astype(x, dtype)

    def constant(self, values: Array) -> Array:
        """A copy of NumPy values that belong to no library, such as a geometry."""
        dtype = self.complex_dtype if is_complex(values) else self.real_dtype
        return self.xp.asarray(values.copy(), dtype=dtype, device=self.device)


def as_array(name: str, value: ArrayLike) -> Array:
    """The only array argument of a call, in floating point."""
    return Context({name: value}).array(name, value)


def is_complex(x: Array) -> bool:
    if is_numpy(x):
        return bool(x.dtype.kind == "c")
    if is_torch(x):
        return bool(x.is_complex())
    return bool(namespace(x).isdtype(x.dtype, "complex floating"))


def widened(x: Array) -> Array:
    """`x` in double precision, if its device has that."""
    xp = namespace(x)
    if _is_double(x):
        return x
    if is_torch(x):
        available = x.device.type != "mps"
    else:
        available = "float64" in xp.__array_namespace_info__().dtypes(device=device(x))
    return xp.astype(x, xp.complex128 if is_complex(x) else xp.float64) if available else x


def _real(name: str, x: Array) -> Array:
    if is_complex(x):
        raise TypeError(f"{name} must be real, got dtype {x.dtype}")
    return x


def _is_array(value: object) -> bool:
    if isinstance(value, np.ndarray) or is_torch(value):
        return True
    if value is None or isinstance(value, (int, float, complex, list, tuple, np.generic)):
        return False
    return bool(array_api_compat.is_array_api_obj(value))


def _arrays_among(named: Mapping[str, ArrayLike]) -> dict[str, Array]:
    arrays = {}
    for name, value in named.items():
        if _is_array(value):
            if type(value).__module__.startswith("dask"):
                raise TypeError(f"{name} must be in memory, got a Dask array: compute it first")
            arrays[name] = value
        elif hasattr(value, "__array__") and not isinstance(value, np.generic):
            arrays[name] = np.asarray(value)  # a pandas Series, say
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


def _is_double(x: Array) -> bool:
    """Whether `x` computes in double precision. Integers do if their library's default is."""
    if is_numpy(x):
        return bool(x.dtype.kind not in "fc" or x.dtype.char in "dgDG")
    xp = namespace(x)
    dtype = x.dtype
    if not xp.isdtype(dtype, ("real floating", "complex floating")):
        dtype = xpx.default_dtype(xp, device=device(x))
    return bool(dtype in (xp.float64, xp.complex128))


def _parse(name: str, value: ArrayLike) -> Array:
    """`value` as a plain NumPy array of numbers."""
    if type(value) is not np.ndarray and hasattr(value, "filled"):
        raise TypeError(f"{name} must not be a masked array: fill in or drop the masked values")
    try:
        x = np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if x.dtype.kind not in "biufc":
        given = f"dtype {x.dtype}" if x.ndim else repr(value)
        raise TypeError(f"{name} must hold numbers, got {given}")
    return x
