"""Which library and device an array belongs to.

No library but NumPy is imported here. One whose array we were handed is already loaded.
"""

import sys
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""An array of any library that follows the array API standard."""
ArrayLike: TypeAlias = Any
"""An `Array`, a number, or nested sequences of numbers."""
DType: TypeAlias = Any
Namespace: TypeAlias = Any

NUMPY_TYPES = (np.ndarray, np.generic)


def is_numpy(x: object) -> bool:
    return isinstance(x, NUMPY_TYPES)


def is_torch(x: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(x, torch.Tensor)


def is_jax(x: object) -> bool:
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(x, jax.Array)


def is_cupy(x: object) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(x, cupy.ndarray)


def namespace(x: Array) -> Namespace:
    """The standard's functions for `x`. NumPy follows it as it is, and is quicker unwrapped."""
    if isinstance(x, NUMPY_TYPES):
        return np
    if is_torch(x):
        import array_api_compat.torch as torch_namespace

        return torch_namespace
    import array_api_compat

    return array_api_compat.array_namespace(x)


def device(x: Array) -> Any:
    """None for JAX, which moves a new array to where the others are and has none under `jit`."""
    return x.device if isinstance(x, NUMPY_TYPES) or is_torch(x) or not is_jax(x) else None
