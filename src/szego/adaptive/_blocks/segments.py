"""Working through long streams in bounded memory: slabs of the batch, segments of time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..._backend import Array, contiguous, namespace, slab_size, sliding_windows, to_length
from ..._call import map_slabs
from ..._numerics import sequences
from .._streams.stream import record_count


class Records(NamedTuple):
    """The samples of a segment after which the weights are wanted."""

    first: int
    stop: int
    every: int

    @property
    def wanted(self) -> bool:
        return self.first < self.stop

    def of(self, x: Array, axis: int) -> Array:
        """`x` at those samples. Its `axis` is time."""
        at = slice(self.first, self.stop, self.every) if self.wanted else slice(0, 0)
        return x[(*[slice(None)] * (axis % x.ndim), at, ...)]


def by_segments(
    segment: Callable[..., tuple[Array, ...]],
    signals: Sequence[Array],
    carried: Sequence[Array],
    *,
    every: int,
    cost: int,
    length: int = 1,
    wide: bool = False,
) -> tuple[Array, ...]:
    """Join the results of `segment(records, *signals, *carried)` over time and over the batch.

    It returns the errors, what it recorded, and the new `carried`. Time is the last axis of
    `signals`. The first sets the number of samples; a longer one has history in front. A segment
    is some blocks of `length` samples, each of which needs `cost` numbers. It has as many blocks as
    fit, or if `wide` a few, and as many items.
    """
    xp = namespace(signals[0])
    n = signals[0].shape[-1]
    count = len(signals)
    room = slab_size(signals[0]) // cost
    blocks = max(1, min(32 if wide else room, -(-n // length)))

    def slab(*arrays: Array) -> tuple[Array, ...]:
        errors, recorded, carry = [], [], list(arrays[count:])
        for start in range(0, n, blocks * length):
            stop = min(start + blocks * length, n)
            parts = (x[..., start : stop + x.shape[-1] - n] for x in arrays[:count])
            records = Records(-(start + 1) % every, stop - start, every)
            error, weights, *carry = segment(records, *parts, *carry)
            errors.append(error[:, : stop - start, ...])
            recorded.append(weights)
        return xp.concat(errors, axis=1), xp.concat(recorded, axis=1), *carry

    return map_slabs(slab, *signals, *carried, cost=blocks * cost)


def in_blocks(x: Array, length: int) -> Array:
    """(..., n) -> (..., blocks, length). The last block is filled up with zeros."""
    blocks = -(-x.shape[-1] // length)
    return namespace(x).reshape(to_length(x, blocks * length), (*x.shape[:-1], blocks, length))


def row_blocks(line: Array, taps: int, length: int, overlap: int = 0) -> Array:
    """The regressors of each block, after the `overlap` before it: (batch, blocks, rows, size).

    `line` is (batch, channels, overlap + taps - 1 + n).
    """
    xp = namespace(line)
    items, channels, total = line.shape
    past = overlap + taps - 1
    pieces = sliding_windows(
        to_length(line, total + (past - total) % length), past + length, length
    )
    pieces = xp.reshape(xp.permute_dims(pieces, (0, 2, 1, 3)), (-1, channels, past + length))
    rows = contiguous(sequences.regressors(pieces, taps))
    return xp.reshape(rows, (items, -1, overlap + length, channels * taps))


def from_blocks(x: Array) -> Array:
    """(batch, blocks, length, ...) -> (batch, samples, ...)."""
    return namespace(x).reshape(x, (x.shape[0], x.shape[1] * x.shape[2], *x.shape[3:]))


def records_shape(w: Array, n: int, every: int) -> tuple[tuple[int, ...], Array]:
    """For a `Rule`. If there are none, that does not depend on `n`."""
    return (w.shape[0], record_count(n, every), *w.shape[1:]), w


def no_records(w: Array) -> Array:
    """What a segment returns when nothing is wanted, for weights with one batch axis."""
    return w[:, None, ...][:, :0, ...]
