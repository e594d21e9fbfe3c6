"""Operations that the standard can express, but that some library does much better its own way."""

import math
import sys

import numpy as np

from .creation import zeros
from .libraries import Array, device, is_cupy, is_numpy, is_torch, namespace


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


def split(x: Array, size: int, axis: int) -> list[Array]:
    """Pieces of `size` along an axis. Slicing would cost torch a whole gradient for each piece."""
    if is_torch(x):
        return list(x.split(size, axis))
    before, n = (slice(None),) * axis, x.shape[axis]
    return [x[(*before, slice(i, min(i + size, n)), ...)] for i in range(0, n, size)]


def parted(x: Array, at: int, axis: int) -> tuple[Array, Array]:
    """What lies before and after a place on an axis, as `split` would give them."""
    before, n = (slice(None),) * (axis % x.ndim), x.shape[axis]
    if is_torch(x) and 0 < at < n:
        first, second = x.split([at, n - at], axis)
        return first, second
    first, second = (x[(*before, part, ...)] for part in (slice(0, at), slice(at, n)))
    return x if at == n else first, x if at == 0 else second


def zero_pad(x: Array, before: int, after: int) -> Array:
    """`x` between zeros on its last axis."""
    if is_torch(x):
        return sys.modules["torch"].constant_pad_nd(x, (before, after))
    if is_cupy(x):
        from . import cupy_kernels

        return cupy_kernels.zero_pad(x, before, after)
    ends = [zeros((*x.shape[:-1], count), x) for count in (before, after)]
    return namespace(x).concat([ends[0], x, ends[1]], axis=-1)


def to_length(x: Array, length: int) -> Array:
    """`x` cut off, or filled up with zeros, to `length`."""
    if length == x.shape[-1]:
        return x
    return x[..., :length] if length < x.shape[-1] else zero_pad(x, 0, length - x.shape[-1])


def sliding_windows(x: Array, length: int, hop: int = 1) -> Array:
    """(..., n) -> (..., windows, length). A view where the library has one: do not return it."""
    if is_numpy(x):
        return np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)[..., ::hop, :]
    if is_torch(x):
        return x.unfold(-1, length, hop)
    if is_cupy(x):  # its `sliding_window_view` copies from the host
        shape = (*x.shape[:-1], (x.shape[-1] - length) // hop + 1, length)
        strides = (*x.strides[:-1], hop * x.strides[-1], x.strides[-1])
        return sys.modules["cupy"].lib.stride_tricks.as_strided(x, shape, strides)
    xp = namespace(x)
    starts = xp.arange(0, x.shape[-1] - length + 1, hop, device=device(x))
    index = starts[:, None] + xp.arange(length, device=device(x))
    taken = xp.take(x, xp.reshape(index, (-1,)), axis=x.ndim - 1)
    return xp.reshape(taken, (*x.shape[:-1], *index.shape))


def all_finite(x: Array, axis: int | tuple[int, ...]) -> Array:
    if is_cupy(x):
        from . import cupy_kernels

        return cupy_kernels.all_finite(x, axis=axis)
    xp = namespace(x)
    return xp.all(xp.isfinite(x), axis=axis)


def running_max(x: Array) -> Array:
    """The greatest value so far along the last axis."""
    if is_numpy(x):
        return np.maximum.accumulate(x, axis=-1)
    if is_torch(x):
        return x.cummax(-1).values
    xp = namespace(x)
    for doubling in range((x.shape[-1] - 1).bit_length()):
        shift = 1 << doubling
        x = xp.concat([x[..., :shift], xp.maximum(x[..., shift:], x[..., :-shift])], axis=-1)
    return x
