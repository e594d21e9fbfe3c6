"""Overlapping windows of a signal, and reductions over them."""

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


def regressors(x: Array, taps: int) -> Array:
    """(batch, channels, taps - 1 + n) -> (batch, n, channels * taps), newest sample first."""
    xp = namespace(x)
    rows = xp.permute_dims(xp.flip(windows(x, taps), axis=-1), (0, 2, 1, 3))
    return xp.reshape(rows, (*rows.shape[:2], x.shape[1] * taps))


def sliding_dots(x: Array, y: Array) -> Array:
    """`sum_i conj(x[i]) y[i + k]` for every shift `k` that keeps `x` within `y`."""
    xp, n = namespace(x), x.shape[-1]
    if is_numpy(x):  # which alone needs no array of the products
        return xp.linalg.vecdot(x[..., None, :], windows(y, n))
    return xp.stack(
        [xp.linalg.vecdot(x, y[..., k : k + n]) for k in range(y.shape[-1] - n + 1)], axis=-1
    )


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


def all_so_far(flags: Array) -> Array:
    """Whether every flag up to here along the last axis is set."""
    xp = namespace(flags)
    return running_max(xp.astype(~flags, xp.int8)) == 0
