"""Operations that the standard can express, but that some library does much better its own way."""

import math
from typing import Any

import numpy as np

from .backend import (
    Array,
    ArrayLike,
    DType,
    Namespace,
    device,
    is_cupy,
    is_numpy,
    is_torch,
    namespace,
)
from .dtypes import is_complex
from .tracing import is_compiling


def reshaped(x: Array, shape: tuple[int, ...]) -> Array:
    """The standard's `reshape`. NumPy's function takes several times as long as its method."""
    return x.reshape(shape) if isinstance(x, np.ndarray) else namespace(x).reshape(x, shape)


def contiguous(x: Array) -> Array:
    """`x` laid out with its last axis adjacent in memory, which a flat reshape forces."""
    if is_torch(x):
        return x.contiguous()
    return reshaped(reshaped(x, (math.prod(x.shape),)), x.shape)


def copied(x: Array) -> Array:
    """A contiguous copy, still attached to any gradient."""
    if is_numpy(x):
        return x.copy()
    return contiguous(x.clone() if is_torch(x) else namespace(x).asarray(x, copy=True))


def unstack(x: Array, axis: int) -> tuple[Array, ...]:
    """The standard's `unstack`. For torch that cannot be vectorised by `vmap`."""
    return tuple(x.unbind(axis) if is_torch(x) else namespace(x).unstack(x, axis=axis))


def split(x: Array, size: int, axis: int) -> list[Array]:
    """Pieces of `size` along an axis. Slicing would cost torch a whole gradient for each piece."""
    if is_torch(x):
        return list(x.split(size, axis))
    before, n = (slice(None),) * axis, x.shape[axis]
    return [x[(*before, slice(i, min(i + size, n)), ...)] for i in range(0, n, size)]


def parted(x: Array, at: int, axis: int) -> tuple[Array, Array]:
    """What lies before and after a place on an axis, likewise."""
    before, n = (slice(None),) * (axis % x.ndim), x.shape[axis]
    if is_torch(x) and 0 < at < n:
        first, second = x.split([at, n - at], axis)
        return first, second
    first, second = (x[(*before, part, ...)] for part in (slice(0, at), slice(at, n)))
    return x if at == n else first, x if at == 0 else second


def clip(x: Array, min: float | None = None, max: float | None = None) -> Array:
    """The standard's `clip`. That for torch and CuPy goes through a mask, which waits for a GPU."""
    return x.clip(min, max) if is_torch(x) or is_cupy(x) else namespace(x).clip(x, min, max)


def running_sum(x: Array, axis: int = -1, *, include_initial: bool = False) -> Array:
    """The standard's `cumulative_sum`. That for torch makes `torch.compile` warn."""
    xp = namespace(x)
    if not is_torch(x):
        return xp.cumulative_sum(x, axis=axis, include_initial=include_initial)
    if include_initial:
        shape = [1 if i == axis % x.ndim else size for i, size in enumerate(x.shape)]
        return xp.concat([x.new_zeros(shape), x.cumsum(axis)], axis=axis)
    return x.cumsum(axis)


def running_product(x: Array) -> Array:
    """As `running_sum`, along the last axis."""
    return x.cumprod(-1) if is_torch(x) else namespace(x).cumulative_prod(x, axis=-1)


def from_host(xp: Namespace, values: ArrayLike, dtype: DType | None, place: Any) -> Array:
    """`asarray`. Torch would wait for the GPU to finish all earlier work."""
    if getattr(place, "type", None) == "cuda" and not is_compiling():
        return xp.asarray(values, dtype=dtype, device="cpu").to(place, non_blocking=True)
    return xp.asarray(values, dtype=dtype, device=place)


def column_sums(x: Array, y: Array) -> Array:
    """The sums of `x * y` down the first of two axes. NumPy can do without the product array."""
    return np.einsum("ij,ij->j", x, y) if is_numpy(x) else namespace(x).sum(x * y, axis=0)


def add_product(x: Array, k: Array, y: Array) -> Array:
    """`x + k * y`, where the product has the result's shape and dtype, in one new array."""
    if is_torch(x):
        return x.addcmul(k, y)
    product = k * y
    return np.add(product, x, out=product) if is_numpy(x) else product + x


def add_mirrored(x: Array, k: Array) -> Array:
    """`z + k * conj(z upside down)`, for `x` over a row of zeros as z. NumPy can do without z."""
    xp = namespace(x)
    if xp is not np:
        z = xp.concat([x, xp.zeros((1, x.shape[1]), dtype=x.dtype, device=device(x))], axis=0)
        mirror = xp.flip(z, axis=0)
        return add_product(z, k, xp.conj(mirror) if is_complex(x) else mirror)
    out = np.empty((len(x) + 1, x.shape[1]), x.dtype)
    out[0] = x[0]
    np.multiply(k, x[::-1].conj(), out=out[1:])
    out[1:-1] += x[1:]
    return out


def add_matmul(x: Array, a: Array, b: Array) -> Array:
    """`x + a @ b` for one batch axis. Torch's `@` is six operations."""
    return x.baddbmm(a, b) if is_torch(x) else x + a @ b


def matmul(a: Array, b: Array) -> Array:
    """`a @ b`, likewise."""
    return a.bmm(b) if is_torch(a) else a @ b
