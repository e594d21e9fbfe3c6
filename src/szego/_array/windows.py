"""Overlapping windows of a signal."""

import numpy as np

from .backend import Array, device, is_numpy, is_torch, namespace


def windows(x: Array, length: int, hop: int = 1) -> Array:
    """(..., n) -> (..., windows, length). A view where the library has one: do not return it."""
    if is_numpy(x):
        return np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)[..., ::hop, :]
    if is_torch(x):
        return x.unfold(-1, length, hop)
    xp = namespace(x)
    starts = xp.arange(0, x.shape[-1] - length + 1, hop, device=device(x))
    index = starts[:, None] + xp.arange(length, device=device(x))
    taken = xp.take(x, xp.reshape(index, (-1,)), axis=x.ndim - 1)
    return xp.reshape(taken, (*x.shape[:-1], *index.shape))
