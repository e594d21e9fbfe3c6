"""Which library and device an array belongs to.

No library but NumPy is imported here. One whose array we were handed is already loaded.
"""

import sys
from typing import Any, TypeAlias

import numpy as np

from . import for_numpy

Array: TypeAlias = Any
"""An array of any library that follows the array API standard."""
ArrayLike: TypeAlias = Any
"""An `Array`, a number, or nested sequences of numbers."""
DType: TypeAlias = Any
Namespace: TypeAlias = Any

NUMPY_TYPES = (np.ndarray, np.generic)
_APPLE = "mps"
_ARRAY_TYPES = {"torch": "Tensor", "jax": "Array", "cupy": "ndarray", "dask.array": "Array"}


def is_numpy(x: object) -> bool:
    return isinstance(x, NUMPY_TYPES)


def is_torch(x: object) -> bool:
    if (kind := type(x)).__name__ == "Tensor" and kind.__module__ == "torch":  # the quick way
        return True
    torch = None if isinstance(x, NUMPY_TYPES) else loaded("torch")
    return torch is not None and isinstance(x, torch.Tensor)


def is_jax(x: object) -> bool:
    jax = loaded("jax")
    return jax is not None and isinstance(x, jax.Array)


def is_cupy(x: object) -> bool:
    cupy = loaded("cupy")
    return cupy is not None and isinstance(x, cupy.ndarray)


def loaded(name: str) -> Any:
    """The library, or None. One that another thread is still importing has made no array yet."""
    module = sys.modules.get(name)
    if module is None or getattr(getattr(module, "__spec__", None), "_initializing", False):
        return None
    return module if hasattr(module, _ARRAY_TYPES[name]) else None


def namespace(x: Array) -> Namespace:
    """The standard's functions for `x`.

    array-api-compat's own look-up would ask every library that is being imported.
    """
    if isinstance(x, NUMPY_TYPES):
        return for_numpy
    if is_torch(x):
        from . import for_torch

        return for_torch
    if is_cupy(x):
        from . import for_cupy

        return for_cupy
    return x.__array_namespace__()


def as_numpy(value: ArrayLike) -> Array:
    """`numpy.asarray`, which also takes pandas' nullable numbers, with NaN for the missing ones."""
    x = np.asarray(value)
    if x.dtype.kind != "O" or not hasattr(value, "to_numpy"):
        return x
    given: Any = getattr(value, "dtypes", getattr(value, "dtype", x.dtype))
    kinds = [getattr(kind, "numpy_dtype", kind) for kind in (given if x.ndim > 1 else [given])]
    if not all(isinstance(kind, np.dtype) and kind.kind in "biufc" for kind in kinds):
        return x
    common = np.result_type(*kinds)
    return value.to_numpy(dtype=common if common.kind in "fc" else float, na_value=np.nan)


def device(x: Array) -> Any:
    """None for JAX, which moves a new array to where the others are and has none under `jit`."""
    return x.device if isinstance(x, NUMPY_TYPES) or is_torch(x) or not is_jax(x) else None


def is_apple(place: Any) -> bool:
    """Whether a device of torch's is one of Apple's GPUs."""
    return bool(place.type == _APPLE)


def is_bool(x: object) -> bool:
    return isinstance(x, (bool, np.bool_))


def is_float(x: object) -> bool:
    return isinstance(x, (float, np.floating))


def is_dask(value: object) -> bool:
    """Whether it is a Dask array, or a tuple with one."""
    kind = getattr(loaded("dask.array"), "Array", ())
    parts = value if isinstance(value, tuple) else (value,)
    return any(isinstance(part, kind) for part in parts)


def any_dask(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    return "dask.array" in sys.modules and any(map(is_dask, (*args, *kwargs.values())))


def runs_on_one_core(x: Array) -> bool:
    """Whether its library leaves it to us to use the other cores."""
    return is_numpy(x)
