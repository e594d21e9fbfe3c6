"""`sum_n x[n] conj(x[n - k])` for a few lags."""

import numpy as np

from .._backend import Array
from .loops import PIECE, abs2, compiled, inner, over_batch
from .simd import WHOLE, sixteen_dots, widest_vectors


def run(x: Array, *, max_lag: int) -> tuple[Array]:
    sums = np.empty((len(x), max_lag + 1), x.dtype)
    over_batch(_loop, (x, sums), work=x.shape[1] * (max_lag + 1))
    return (sums,)


@compiled
def _loop(x: Array, sums: Array) -> None:
    room = np.empty(room_for(x.shape[1], sums.shape[1]), x.dtype)
    totals = np.full(sums.shape[1] + 15, 0.0 * x.dtype.type(0))
    for item in range(len(x)):
        lag_sums(x[item], 1.0, room, totals, sums[item])


@inner
def room_for(n: int, lags: int) -> int:
    return min(n + 12, PIECE) + lags + 28 + WHOLE


@inner
def lag_sums(x: Array, gain: float, room: Array, totals: Array, sums: Array) -> None:
    """Of `gain x`, which goes through `room` piece by piece. `totals` is 15 longer than `sums`.

    Four samples that lie four apart, against four in a row, make sixteen lags.
    """
    widest_vectors()
    for k in range(len(totals)):
        totals[k] = 0
    for start in range(-12, len(x), PIECE):
        size, blank = min(PIECE, len(x) - start), max(-start, 0)
        source, target = x[start + blank : start + len(room)], room[blank:]
        own, power = size - blank, abs2(room.dtype.type(0))
        for t in range(blank):
            room[t] = 0
        for t in range(np.uint64(own)):
            target[t] = source[t] * gain
            power += abs2(target[t])
        for t in range(np.uint64(own), np.uint64(len(source))):
            target[t] = source[t] * gain
        for t in range(np.uint64(len(source)), np.uint64(len(target))):
            target[t] = 0
        totals[0] += power
        for first in range(1, len(sums), 16):
            sixteen_dots(room, 12, -4, 12 + first, 1, size + -size % WHOLE, totals[first:])
    for k in range(len(sums)):
        sums[k] = totals[k]
