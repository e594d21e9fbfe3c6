"""Operations on sequences along the last axis."""

import sys

from . import checks
from .backend import Array, device, is_torch, namespace
from .creation import zeros
from .dtypes import tiny
from .elementwise import mark
from .tracing import stop_gradient


def finite(x: Array) -> Array:
    """Whether each vector is free of NaN and inf."""
    xp = namespace(x)
    return xp.all(xp.isfinite(x), axis=-1)


def cleaned(x: Array) -> Array:
    """`x` with zeros in place of NaN and inf."""
    xp = namespace(x)
    return xp.where(xp.isfinite(x), x, 0.0)


def padded(x: Array, before: int, after: int) -> Array:
    """`x` between zeros on its last axis."""
    if is_torch(x):
        return sys.modules["torch"].constant_pad_nd(x, (before, after))
    ends = [zeros((*x.shape[:-1], count), x) for count in (before, after)]
    return namespace(x).concat([ends[0], x, ends[1]], axis=-1)


def resized(x: Array, length: int) -> Array:
    """`x` cut off, or filled up with zeros, to `length`."""
    if length == x.shape[-1]:
        return x
    return x[..., :length] if length < x.shape[-1] else padded(x, 0, length - x.shape[-1])


def flipped(x: Array) -> Array:
    return namespace(x).flip(x, axis=-1)


def joined(*parts: Array) -> Array:
    """Vectors end to end, with their batch axes broadcast."""
    xp = namespace(parts[0])
    batch = checks.batch_shape(**{str(i): x.shape[:-1] for i, x in enumerate(parts)})
    return xp.concat([xp.broadcast_to(x, (*batch, x.shape[-1])) for x in parts], axis=-1)


def upper_median(x: Array) -> Array:
    """Along the last axis, which is kept: the middle value, or the greater of two."""
    middle = x.shape[-1] // 2
    return namespace(x).sort(x, axis=-1)[..., middle : middle + 1]


def demeaned(x: Array) -> Array:
    """`x` less its mean over the last axis. A constant gives exact zeros."""
    x = x - x[..., :1]
    return x - namespace(x).sum(x, axis=-1, keepdims=True) / x.shape[-1]


def normalised(x: Array) -> tuple[Array, Array]:
    """`x / scale` and `scale`, so that squares along the last axis stay in range.

    The scale is 1 for silence. An item that is not finite becomes NaN throughout.
    """
    xp = namespace(x)
    peak = xp.max(xp.abs(stop_gradient(x)), axis=-1)
    scale = mark(xp.where(peak >= tiny(x), peak, 1.0), xp.isfinite(peak))
    return x * (1 / scale)[..., None], scale


def sorted_by(key: Array, *fields: Array) -> tuple[Array, ...]:
    """Each of `fields` in the order in which `key` ascends. Ties keep their order."""
    xp = namespace(key)
    order = xp.argsort(stop_gradient(key), axis=-1, stable=True)
    return tuple(xp.take_along_axis(field, order, axis=-1) for field in fields)


def repeats(same: Array) -> Array:
    """From whether entries are the `same`, pair by pair, whether each has come before."""
    xp = namespace(same)
    index = xp.arange(same.shape[-1], device=device(same))
    return xp.any(same & (index[:, None] > index), axis=-1)
