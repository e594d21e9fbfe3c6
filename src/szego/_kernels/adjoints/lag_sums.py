"""The signal through the two-sided filter whose taps are the gradients by its lag sums."""

import numpy as np

from ..._backend import Array
from ..loops import PIECE, compiled, over_batch
from ..simd import widest_vectors


def run(x: Array, sums: Array, by_sums: Array, *, max_lag: int) -> tuple[Array]:
    return (by_signal(x, by_sums, np.ones(len(x))),)


def by_signal(x: Array, by_sums: Array, gain: Array) -> Array:
    """In the precision of `by_sums`, with `gain` on both the signal and the result."""
    found = np.empty_like(x)
    over_batch(_loop, (x, by_sums, gain, found), work=2 * x.shape[1] * by_sums.shape[1])
    return found


@compiled
def _loop(x: Array, by_sums: Array, gains: Array, found: Array) -> None:
    widest_vectors()
    n, reach = x.shape[1], by_sums.shape[1] - 1
    h, out = np.zeros(2 * reach + 9, by_sums.dtype), np.empty(PIECE, by_sums.dtype)
    room = np.zeros(PIECE + len(h) + 16, by_sums.dtype)
    for item in range(len(x)):
        gain = gains[item]
        for k in range(1, reach + 1):
            h[reach - k], h[reach + k] = by_sums[item, k], np.conj(by_sums[item, k])
        h[reach] = 2 * by_sums[item, 0].real
        for start in range(0, n, PIECE):
            size, blank = min(PIECE, n - start), max(reach - start, 0)
            source, target = x[item, start + blank - reach : start + size + reach], room[blank:]
            for t in range(blank):
                room[t] = 0
            for t in range(len(source)):
                target[t] = source[t] * gain
            for t in range(np.uint64(blank + len(source)), np.uint64(size + len(h) + 16)):
                room[t] = 0
            whole = size + -size % 16
            for t in range(whole):
                out[t] = h[0] * room[t]
            for j in range(1, 2 * reach + 1, 8):
                v = room[j:]
                h0, h1, h2, h3 = h[j], h[j + 1], h[j + 2], h[j + 3]
                h4, h5, h6, h7 = h[j + 4], h[j + 5], h[j + 6], h[j + 7]
                for t in range(whole):
                    early = h0 * v[t] + h1 * v[t + 1] + h2 * v[t + 2] + h3 * v[t + 3]
                    out[t] += early + h4 * v[t + 4] + h5 * v[t + 5] + h6 * v[t + 6] + h7 * v[t + 7]
            target_found = found[item, start:]
            for t in range(size):
                target_found[t] = out[t] * gain
