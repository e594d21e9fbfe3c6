"""The transposed system from its last row up: each sample pays what it owes to earlier ones."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, finite_start, over_batch


def run(e: Array, a: Array, past: Array, x: Array, by_x: Array, *, hop: int) -> tuple[Array, ...]:
    found = np.zeros_like(e), np.zeros_like(a), np.zeros_like(past)
    work = e.shape[1] * (2 * a.shape[2] + 16)
    over_batch(_loop, (a, past, x, by_x, *found), hop or e.shape[1], work=work)
    return found


@compiled
def _loop(
    a: Array,
    past: Array,
    x: Array,
    by_x: Array,
    by_e: Array,
    by_a: Array,
    by_past: Array,
    hop: int,
) -> None:
    """Time is reversed in `line` and `owed`, so that they lie as the coefficients do."""
    order, zero = a.shape[2] - 1, past.dtype.type(0)
    line, owed = np.empty(x.shape[1] + order, past.dtype), np.empty(x.shape[1] + order, past.dtype)
    sums = np.empty(order + 1, past.dtype)
    for item in range(len(x)):
        n = finite_start(x[item])
        if n == 0:
            continue
        for t in range(n):
            line[t], owed[t] = np.conj(x[item, n - 1 - t]), by_x[item, n - 1 - t]
        for j in range(order):
            line[n + j], owed[n + j] = np.conj(past[item, order - 1 - j]), 0
        for frame in range((n - 1) // hop, -1, -1):
            c = a[item, frame]
            gain = 1 / np.conj(zero + c[0])
            for j in range(order + 1):
                sums[j] = 0
            for t in range(min((frame + 1) * hop, n) - 1, frame * hop - 1, -1):
                at = np.uint64(n - 1 - t)
                by_e[item, t] = u = owed[at] * gain
                for j in range(np.uint64(order + 1)):
                    owed[at + j] -= np.conj(c[j]) * u
                    sums[j] -= u * line[at + j]
            for j in range(order + 1):
                by_a[item, frame, j] = sums[j]
        for j in range(order):
            by_past[item, order - 1 - j] = owed[n + j]
