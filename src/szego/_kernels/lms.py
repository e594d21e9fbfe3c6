"""LMS and NLMS. One pass over the weights updates them and filters the next sample."""

import numpy as np

from .._backend import Array
from . import interleaved
from .loops import NOTHING, abs2, compiled, over_batch, records_like, scaled, unrolled
from .regulariser import ticked
from .simd import aligned, widest_vectors


def run(
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    limit: Array,
    w: Array,
    watch: Array,
    *,
    normalised: bool,
    every: int,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    channels, n = line.shape[1], d.shape[1]
    error, records = np.empty_like(d), records_like(w, n // every)
    w, watch = interleaved.weights(w, channels), watch.copy()
    arrays = (d, interleaved.samples(line), step, damping, limit, error, records, w, watch)
    options = channels, normalised, every, rule, unrolled(w.shape[1], d.size)
    over_batch(_loop, arrays, *options, work=n * (w.shape[1] + 50))
    return error, interleaved.restored(records, channels), interleaved.restored(w, channels), watch


@compiled
def _loop(
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    limit: Array,
    error: Array,
    records: Array,
    weights: Array,
    watch: Array,
    channels: int,
    normalised: bool,
    every: int,
    rule: tuple[float, ...],
    known: tuple[int, ...],
) -> None:
    widest_vectors()
    size, n, zero = len(known) or weights.shape[1], d.shape[1], d.dtype.type(0)
    w = aligned(np.empty(size + 8, d.dtype))[:size]
    for item in range(len(d)):
        x = line[item]
        for j in range(size):
            w[j] = weights[item, j]
        keep, move, before, due = 1.0, zero, np.uint64(0), every
        power, pause = watch[item, 0], watch[item, 1]
        for t in range(n):
            now, output, energy = np.uint64(t * channels), zero, 0.0
            for j in range(np.uint64(size)):
                w[j] = weight = scaled(keep, w[j]) + move * np.conj(x[before + j])
                output += weight * x[now + j]
                energy += abs2(x[now + j])
            gain, before = step[item, t], now
            if normalised:
                energy += damping[item, t]
                gain, keep = gain / energy if energy > NOTHING else 0.0, 1.0
            else:
                keep = 1 - gain * damping[item, t]
            error[item, t] = d[item, t] - output
            move = scaled(gain, error[item, t])
            if limit.shape[1] and step[item, t] > 0:
                anew, power, pause = ticked(error[item, t], limit[item, t], power, pause, rule)
                if anew:
                    keep, move = 0.0, zero
            if t + 1 == due or t + 1 == n or (keep < 1 and t % 256 == 255):
                for j in range(np.uint64(size)):  # settle up, and drop what has leaked away
                    weight = keep * w[j] + move * np.conj(x[now + j])
                    w[j] = zero if abs2(weight) < NOTHING else weight
                keep, move = 1.0, zero
            if t + 1 == due:
                for j in range(size):
                    records[item, due // every - 1, j] = w[j]
                due += every
        for j in range(size):
            weights[item, j] = w[j]
        watch[item, 0], watch[item, 1] = power, pause
