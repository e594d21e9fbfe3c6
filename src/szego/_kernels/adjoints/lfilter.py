"""The denominator on reversed time, and then sums of lagged products."""

import numpy as np

from ..._backend import Array
from ..lfilter import advance
from ..loops import PIECE, compiled, finite_start, inner, over_batch
from ..simd import widest_vectors


def run(
    b: Array, a: Array, x: Array, state: Array, y: Array, final: Array, by_y: Array, by_final: Array
) -> tuple[Array, ...]:
    by_b, by_a = (np.zeros((len(x), c.shape[1]), c.dtype) for c in (b, a))
    found = by_b, by_a, np.zeros_like(x), np.zeros_like(state)
    by_final = np.where(np.isfinite(final), by_final, 0)
    work = x.shape[1] * (4 * state.shape[1] + 24)
    over_batch(_loop, (b, a, x, y, by_y, by_final, *found), work=work)
    return found


@compiled
def _loop(
    b: Array,
    a: Array,
    x: Array,
    y: Array,
    by_y: Array,
    by_final: Array,
    by_b: Array,
    by_a: Array,
    by_x: Array,
    by_state: Array,
) -> None:
    order, poles = by_final.shape[1], a.shape[1] - 1
    room = np.zeros((3, order + 5), a.dtype)
    top, bottom, z = room[0], room[1], room[2]
    u, line = np.empty(x.shape[1] + order, a.dtype), np.empty(PIECE, a.dtype)
    top[0] = 1
    for item in range(len(x)):
        n, zeros = finite_start(y[item]), b[item % len(b)]
        if n == 0:
            continue
        for j in range(poles + 1):
            bottom[j] = np.conj(a[item % len(a), j])
        for j in range(order):
            u[n + j], z[j] = by_final[item, j], 0
            for i in range(poles - j):
                z[j] -= bottom[j + 1 + i] * by_final[item, i]
        for stop in range(n, 0, -PIECE):
            size = min(PIECE, stop)
            for t in range(size):
                line[t] = by_y[item, np.uint64(stop - 1 - t)]
            advance(top, bottom, z, poles, line[:size], line)
            for t in range(size):
                u[np.uint64(stop - 1 - t)] = line[t]
            start = stop - size
            _add_sums(u[start:], x[item, start:stop], 1.0, by_b[item])
            _add_sums(u[start:], y[item, start:stop], -1.0, by_a[item])
            _correlate(u[start:], zeros, line[:size], by_x[item, start:])
        for j in range(order):
            by_state[item, j] = u[j]


@inner
def _add_sums(u: Array, x: Array, sign: float, sums: Array) -> None:
    widest_vectors()
    for j in range(len(sums)):
        total, later = u.dtype.type(0), u[j:]
        for t in range(len(x)):
            total += later[t] * np.conj(x[t])
        sums[j] += sign * total


@inner
def _correlate(u: Array, c: Array, line: Array, out: Array) -> None:
    widest_vectors()
    for t in range(len(line)):
        line[t] = 0
    for j in range(len(c)):
        tap, later = np.conj(c[j]), u[j:]
        for t in range(len(line)):
            line[t] += tap * later[t]
    for t in range(len(line)):
        out[t] = line[t]
