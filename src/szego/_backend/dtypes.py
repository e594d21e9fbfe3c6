"""Real or complex, single or double."""

from typing import Any

import numpy as np

from . import for_numpy
from .libraries import Array, DType, Namespace, device, is_apple, is_torch, namespace
from .precision import is_kept


def is_complex(x: Array) -> bool:
    dtype = x.dtype
    if isinstance(dtype, np.dtype):
        return dtype.kind == "c"
    if hasattr(dtype, "is_complex"):
        return bool(dtype.is_complex)
    return bool(namespace(x).isdtype(dtype, "complex floating"))


def is_double(x: Array) -> bool:
    """Whether `x` computes in double precision. Integers do if their library's default is."""
    xp, dtype = namespace(x), x.dtype
    if xp is for_numpy:
        return bool(dtype.kind not in "fc" or dtype.char in "dgDG")
    if is_torch(x):
        if not (dtype.is_floating_point or dtype.is_complex):
            dtype = xp.get_default_dtype()
    elif not xp.isdtype(dtype, ("real floating", "complex floating")):
        import array_api_extra as xpx

        dtype = xpx.default_dtype(xp, device=device(x))
    return bool(dtype in (xp.float64, xp.complex128))


def has_double(xp: Namespace, place: Any, *, always: bool = False) -> bool:
    """Whether single precision may be widened there."""
    if not always and is_kept():
        return False
    if xp is for_numpy:
        return True
    if xp.__name__.endswith("torch"):
        return not is_apple(place)
    return "float64" in xp.__array_namespace_info__().dtypes(device=place)


def to_double(x: Array, *, always: bool = False) -> Array:
    """`x` in double precision, if its device has that. `always` overrules `keep_precision`."""
    xp = namespace(x)
    if is_double(x) or not has_double(xp, device(x), always=always):
        return x
    return xp.astype(x, xp.complex128 if is_complex(x) else xp.float64)


def as_complex(x: Array) -> Array:
    if is_complex(x):
        return x
    xp = namespace(x)
    return xp.astype(x, xp.complex128 if x.dtype == xp.float64 else xp.complex64)


def cast_to(x: Array, dtype: DType) -> Array:
    return x if x.dtype == dtype else namespace(x).astype(x, dtype)


def cast_like(x: Array, like: Array) -> Array:
    return cast_to(x, like.dtype)


def epsilon(x: Array) -> float:
    """Of an array in single or double precision."""
    return 2.0**-52 if is_double(x) else 2.0**-23


def wide_epsilon(x: Array) -> float:
    """That of `to_double(x)`."""
    return 2.0**-52 if is_double(x) or has_double(namespace(x), device(x)) else 2.0**-23


def tiny(x: Array) -> float:
    """The least normal number."""
    return 2.0**-1022 if is_double(x) else 2.0**-126


def complex_if_any(*arrays: Array) -> list[Array]:
    """All complex, if one is."""
    return list(map(as_complex, arrays) if any(map(is_complex, arrays)) else arrays)


def conj(x: Array) -> Array:
    """The conjugate, with no copy of real input."""
    return namespace(x).conj(x) if is_complex(x) else x


def real(x: Array) -> Array:
    return namespace(x).real(x) if is_complex(x) else x
