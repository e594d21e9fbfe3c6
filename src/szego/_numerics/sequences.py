"""Operations on sequences along the last axis."""

from .._backend import Array, device, namespace, sliding_windows, stop_gradient, tiny, zero_pad
from .._call import checks, nan_unless


def concat_broadcast(*parts: Array) -> Array:
    """Vectors end to end, with their batch axes broadcast."""
    xp = namespace(parts[0])
    batch = checks.batch_shape(**{str(i): x.shape[:-1] for i, x in enumerate(parts)})
    return xp.concat([xp.broadcast_to(x, (*batch, x.shape[-1])) for x in parts], axis=-1)


def upper_median(x: Array) -> Array:
    """Along the last axis, which is kept: the middle value, or the greater of two."""
    middle = x.shape[-1] // 2
    return namespace(x).sort(x, axis=-1)[..., middle : middle + 1]


def remove_mean(x: Array) -> Array:
    """`x` less its mean over the last axis. A constant gives exact zeros."""
    x = x - x[..., :1]
    return x - namespace(x).sum(x, axis=-1, keepdims=True) / x.shape[-1]


def scale_to_peak(x: Array) -> tuple[Array, Array]:
    """`x / scale` and `scale`, so that squares along the last axis stay in range.

    The scale is 1 for silence. An item that is not finite becomes NaN throughout.
    """
    xp = namespace(x)
    peak = xp.max(xp.abs(stop_gradient(x)), axis=-1)
    scale = nan_unless(xp.where(peak >= tiny(x), peak, 1.0), xp.isfinite(peak))
    return x * (1 / scale)[..., None], scale


def sorted_by(key: Array, *fields: Array) -> tuple[Array, ...]:
    """Each of `fields` in the order in which `key` ascends. Ties keep their order."""
    xp = namespace(key)
    order = xp.argsort(stop_gradient(key), axis=-1, stable=True)
    return tuple(xp.take_along_axis(field, order, axis=-1) for field in fields)


def is_repeat(same: Array) -> Array:
    """From whether entries are the `same`, pair by pair, whether each has come before."""
    xp = namespace(same)
    index = xp.arange(same.shape[-1], device=device(same))
    return xp.any(same & (index[:, None] > index), axis=-1)


def regressors(x: Array, taps: int) -> Array:
    """(batch, channels, taps - 1 + n) -> (batch, n, channels * taps), newest sample first."""
    xp = namespace(x)
    rows = xp.permute_dims(xp.flip(sliding_windows(x, taps), axis=-1), (0, 2, 1, 3))
    return xp.reshape(rows, (*rows.shape[:2], x.shape[1] * taps))


def delayed(x: Array, count: int) -> Array:
    """(..., n) -> (..., count, n), whose row `j` is `x` after `j` zeros. It may be a view."""
    return namespace(x).flip(sliding_windows(zero_pad(x, count - 1, 0), x.shape[-1]), axis=-2)


def all_so_far(flags: Array) -> Array:
    """Whether every flag up to here along the last axis is set."""
    xp = namespace(flags)
    return xp.cumulative_sum(xp.astype(~flags, xp.int32), axis=flags.ndim - 1, dtype=xp.int32) == 0
