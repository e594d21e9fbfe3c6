"""New arrays with the library, device and precision of a given one."""

import sys

from .dtypes import real
from .libraries import Array, device, is_cupy, is_torch, namespace


def zeros(shape: tuple[int, ...], like: Array) -> Array:
    return namespace(like).zeros(shape, dtype=like.dtype, device=device(like))


def ones(shape: tuple[int, ...], like: Array) -> Array:
    return namespace(like).ones(shape, dtype=like.dtype, device=device(like))


def eye(size: int, like: Array) -> Array:
    if is_torch(like):
        return sys.modules["torch"].eye(size, dtype=like.dtype, device=like.device)
    if is_cupy(like):
        from . import cupy_kernels

        return cupy_kernels.eye(size, like.dtype)
    return namespace(like).eye(size, dtype=like.dtype, device=device(like))


def arange(size: int, like: Array) -> Array:
    """0, 1, ..., size - 1 as real numbers in the precision of `like`."""
    return namespace(like).arange(size, dtype=real(like).dtype, device=device(like))
