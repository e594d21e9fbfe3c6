"""NumPy's namespace, but for the functions whose Python wrappers outlast their work on few numbers.

These take only what the standard allows, and may return views.
"""

import types
from collections.abc import Sequence
from typing import Any

import numpy as np

_Axes = int | tuple[int, ...] | None


def __getattr__(name: str) -> Any:
    if name.startswith("_") and "array" not in name:
        raise AttributeError(name)
    return globals().setdefault(name, getattr(np, name))


def real(x: Any) -> Any:
    return x.real


def imag(x: Any) -> Any:
    return x.imag


def reshape(x: Any, shape: tuple[int, ...]) -> Any:
    return x.reshape(shape)


def astype(x: Any, dtype: Any, *, copy: bool = True) -> Any:
    return x.astype(dtype, copy=copy)


def sum(x: Any, axis: _Axes = None, *, dtype: Any = None, keepdims: Any = False) -> Any:
    return np.add.reduce(x, axis, dtype, keepdims=keepdims)


def max(x: Any, axis: _Axes = None, *, keepdims: Any = False) -> Any:
    return np.maximum.reduce(x, axis, keepdims=keepdims)


def min(x: Any, axis: _Axes = None, *, keepdims: Any = False) -> Any:
    return np.minimum.reduce(x, axis, keepdims=keepdims)


def all(x: Any, axis: _Axes = None, *, keepdims: Any = False) -> Any:
    return np.logical_and.reduce(x, axis, bool, keepdims=keepdims)


def any(x: Any, axis: _Axes = None, *, keepdims: Any = False) -> Any:
    return np.logical_or.reduce(x, axis, bool, keepdims=keepdims)


def clip(x: Any, min: Any = None, max: Any = None) -> Any:
    if min is None or max is None:
        return np.minimum(x, max) if min is None else np.maximum(x, min)
    return x.clip(min, max)


def flip(x: Any, axis: _Axes = None) -> Any:
    if axis == -1:
        return x[..., ::-1]
    return x[::-1] if axis == 0 else np.flip(x, axis)


def unstack(x: Any, *, axis: int) -> tuple[Any, ...]:
    before = (slice(None),) * (axis % x.ndim)
    return tuple([x[(*before, i)] for i in range(x.shape[axis])])


def stack(arrays: Sequence[Any], axis: int = 0) -> Any:
    before = (slice(None),) * (axis % (arrays[0].ndim + 1))
    return np.concatenate([x[(*before, None)] for x in arrays], axis)


def take_along_axis(x: Any, indices: Any, axis: int = -1) -> Any:
    if x.ndim == 2 and axis in (1, -1):
        return x[np.arange(len(x))[:, None], indices]
    return np.take_along_axis(x, indices, axis)


linalg = types.SimpleNamespace(**vars(np.linalg))
linalg.vecdot = np.vecdot
linalg.diagonal = lambda x, offset=0: x.diagonal(offset, -2, -1)
