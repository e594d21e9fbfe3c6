"""array-api-compat's namespace for CuPy, but for the functions that it does badly for us."""

import types
from collections.abc import Sequence
from typing import Any

import array_api_compat.cupy as _standard

from .cupy_kernels import concat, dot


def clip(x: Any, min: float | None = None, max: float | None = None) -> Any:
    """The usual one goes through a mask, which waits for the GPU."""
    return x.clip(min, max)


def stack(arrays: Sequence[Any], *, axis: int = 0) -> Any:
    return concat([_standard.expand_dims(x, axis=axis) for x in arrays], axis=axis)


def _vecdot(x: Any, y: Any, *, axis: int = -1) -> Any:
    """The usual one is a conjugate, two copies and a product of matrices."""
    return dot(x, y, axis, conjugate=True)


linalg = types.SimpleNamespace(**{**vars(_standard.linalg), "vecdot": _vecdot})

# Last, since names such as `float` would hide the builtins from the annotations above.
globals().update(
    {
        k: v
        for k, v in vars(_standard).items()
        if (k[0] != "_" or "array" in k) and k not in globals()
    }
)
