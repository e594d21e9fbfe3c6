"""LMS and NLMS backwards, with no weights stored and no update undone.

The gradient by the weights obeys a recursion that does not involve them. So one sweep runs it from
the end, and a second makes the weights again from the errors, for the terms that do involve them.
"""

import numpy as np

from ..._backend import Array
from .. import interleaved
from ..loops import NOTHING, abs2, compiled, inlined, inner, over_batch, scaled, unrolled
from ..regulariser import ticked
from ..simd import aligned, widest_vectors

_PIECE = 512


def run(
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    limit: Array,
    w: Array,
    watch: Array,
    *given: Array,
    normalised: bool,
    every: int,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    error, (by_error, by_records, by_last, _) = given[0], given[4:]
    anew = np.zeros(d.shape, bool)
    over_batch(_restarts, (error, step, limit, watch, anew), rule, work=5 * limit.shape[1])
    items, channels, _ = line.shape
    x = interleaved.samples(line)
    w, by_records, by_w = (interleaved.weights(v, channels) for v in (w, by_records, by_last))
    by_d, by_x, by_step, by_damping = map(np.empty_like, (d, x, step, damping))
    arrays = (d, x, step, damping, w, error, anew, by_error, by_records)
    found = (by_d, by_x, by_step, by_damping, by_w)
    options = channels, normalised, every, unrolled(w.shape[1], d.size)
    work = 3 * d.shape[1] * (w.shape[1] + 50)
    over_batch(_loop, (*arrays, *found), *options, work=work)
    by_line = np.ascontiguousarray(by_x.reshape(items, -1, channels).mT)
    by_w = interleaved.restored(by_w, channels)
    return by_d, by_line, by_step, by_damping, np.zeros(limit.shape), by_w, np.zeros(watch.shape)


@compiled
def _restarts(
    error: Array, step: Array, limit: Array, watch: Array, anew: Array, rule: tuple[float, ...]
) -> None:
    for item in range(len(error)):
        power, pause = watch[item, 0], watch[item, 1]
        for t in range(limit.shape[1]):
            if step[item, t] > 0:
                anew[item, t], power, pause = ticked(
                    error[item, t], limit[item, t], power, pause, rule
                )


@compiled
def _loop(
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    weights: Array,
    error: Array,
    anew: Array,
    by_error: Array,
    by_records: Array,
    by_d: Array,
    by_line: Array,
    by_step: Array,
    by_damping: Array,
    by_weights: Array,
    channels: int,
    normalised: bool,
    every: int,
    known: tuple[int, ...],
) -> None:
    widest_vectors()
    size, n, zero = len(known) or weights.shape[1], d.shape[1], d.dtype.type(0)
    w = aligned(np.empty(size + 8, d.dtype))[:size]
    back = aligned(np.empty(size + 8, d.dtype))[:size]
    # Adding to a window that moves on by one sample would stall on the last one's stores. So each
    # of eight offsets has a sum of its own, in which its windows start on cache lines.
    ways, span = np.uint64(8 if size >= 16 else 1), (min(_PIECE, n) * channels + size + 15) // 8 * 8
    sums, moves = aligned(np.zeros(8 * span + 8, d.dtype)), np.empty(n, d.dtype)
    for item in range(len(d)):
        x, by_x, due = line[item], by_line[item], n - n % every
        for t in range(len(x)):
            by_x[t] = 0
        for j in range(size):
            back[j], w[j] = by_weights[item, j], weights[item, j]
        for start in range((n - 1) // _PIECE * _PIECE, -1, -_PIECE):
            for t in range(min(start + _PIECE, n) - 1, start - 1, -1):
                if t + 1 == due:
                    due -= every
                    for j in range(size):
                        back[j] += by_records[item, due // every, j]
                for j in range(size if anew[item, t] else 0):
                    back[j] = 0
                now, by_move, energy = np.uint64(t * channels), zero, 0.0
                for j in range(np.uint64(size)):
                    by_move += back[j] * x[now + j]
                    energy += abs2(x[now + j])
                by_gain = (np.conj(by_move) * error[item, t]).real
                gain, keep, by_energy = step[item, t], 1.0, 0.0
                if normalised:
                    energy += damping[item, t]
                    inverse = 1 / energy if energy > NOTHING else 0.0
                    gain, by_gain = gain * inverse, by_gain * inverse
                    by_energy = -by_gain * gain
                else:
                    keep -= gain * damping[item, t]
                by_step[item, t], by_damping[item, t] = by_gain, by_energy
                by_d[item, t] = total = by_error[item, t] + scaled(gain, by_move)
                moves[t] = move = scaled(gain, error[item, t])
                at = _place((t - start) * channels, ways, span)
                for j in range(np.uint64(size)):
                    own, sample = back[j], x[now + j]
                    sums[at + j] += move * np.conj(own) + scaled(2 * by_energy, sample)
                    back[j] = scaled(keep, own) - total * np.conj(sample)
            _gather(sums, ways, span, by_x[start * channels :])
            _flush(back)

        # The gradient by the leak is `back . w`, which changes by numbers that are at hand.
        product, due = _real_dot(back, w), every
        for start in range(0, n, _PIECE):
            for t in range(start, min(start + _PIECE, n)):
                now, total, move = np.uint64(t * channels), by_d[item, t], moves[t]
                keep = 1.0 if normalised else 1 - step[item, t] * damping[item, t]
                at = _place((t - start) * channels, ways, span)
                for j in range(np.uint64(size)):
                    own = w[j]
                    sums[at + j] -= total * np.conj(own)
                    w[j] = scaled(keep, own) + move * np.conj(x[now + j])
                for j in range(size if anew[item, t] else 0):
                    w[j] = 0
                if normalised:
                    continue
                product += (np.conj(total) * (d[item, t] - error[item, t])).real
                by_keep, product = product / keep, product + step[item, t] * by_step[item, t]
                by_step[item, t] -= by_keep * damping[item, t]
                by_damping[item, t] = -by_keep * step[item, t]
                if t + 1 == due:
                    product, due = product - _real_dot(by_records[item, t // every], w), due + every
            _gather(sums, ways, span, by_x[start * channels :])
            _flush(w)
        for j in range(size):
            by_weights[item, j] = back[j]


@inlined
def _place(offset: int, ways: int, span: int) -> np.uint64:
    way = np.uint64(offset) & np.uint64(ways - np.uint64(1))
    return np.uint64(way * np.uint64(span - 1) + np.uint64(offset))


@inner
def _gather(sums: Array, ways: int, span: int, out: Array) -> None:
    """Add up the sums, each at its offset, and clear them."""
    for way in range(np.int64(ways)):
        source, target = sums[way * span :], out[way:]
        for t in range(min(span, len(target))):
            target[t] += source[t]
            source[t] = 0


@inner
def _real_dot(x: Array, y: Array) -> float:
    total = 0.0
    for j in range(len(x)):
        total += (np.conj(x[j]) * y[j]).real
    return total


@inner
def _flush(x: Array) -> None:
    """Drop what has leaked away, before it is subnormal."""
    for j in range(len(x)):
        x[j] = 0 if abs2(x[j]) < NOTHING else x[j]
