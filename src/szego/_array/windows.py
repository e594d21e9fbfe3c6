"""Overlapping windows of a signal, and reductions over them."""

import numpy as np

from .backend import Array, device, is_numpy, is_torch, namespace
from .dtypes import cast_like
from .elementwise import conj
from .native import contiguous, parted
from .vectors import padded, resized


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


def lagged_products(y: Array, x: Array, max_lag: int) -> Array:
    """`sum_n y[n] conj(x[n - k])` for `k = 0 .. max_lag`, by direct sums.

    Only NumPy can sum over a view of windows. Elsewhere the signals are folded into rows of 16: the
    product of two such matrices has the sums along its diagonals, and is as quick backwards.
    """
    xp, n, same = namespace(x), x.shape[-1], y is x
    if is_numpy(x):
        later = padded(contiguous(y), 0, max_lag)
        early = later[..., :n] if same else contiguous(x)
        return xp.linalg.vecdot(early[..., None, :], windows(later, n))
    rows = -(-n // 16)
    x = xp.reshape(resized(x, 16 * rows), (*x.shape[:-1], rows, 16))
    y = x if same else xp.reshape(resized(y, 16 * rows), (*y.shape[:-1], rows, 16))
    x, entry, sums = conj(x), xp.arange(256, device=device(x))[:, None], []
    offsets = xp.arange(max_lag + 1, device=device(x)) - (entry % 16 - entry // 16)
    for shift in range(min(1 + -(-max_lag // 16), rows)):
        early, late = parted(x, rows - shift, -2)[0], parted(y, shift, -2)[1]
        products = early.mT @ late
        diagonals = cast_like(offsets == 16 * shift, x)
        sums.append(xp.reshape(products, (*products.shape[:-2], 256)) @ diagonals)
    return sum(sums[1:], sums[0])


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
