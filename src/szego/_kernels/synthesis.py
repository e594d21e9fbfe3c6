"""An all-pole filter whose coefficients change every `hop` samples."""

import numpy as np

from .._backend import Array
from .loops import PIECE, compiled, finite_start, multiply_add, over_batch


def run(e: Array, a: Array, past: Array, *, hop: int) -> tuple[Array]:
    x = np.empty_like(e)
    over_batch(_loop, (e, a, past, x), hop or e.shape[1], work=e.shape[1] * (a.shape[2] + 16))
    return (x,)


@compiled
def _loop(e: Array, a: Array, past: Array, x: Array, hop: int) -> None:
    """The outputs go into `line` from the right, so that they lie as the coefficients do.

    A wide load cannot take what was just stored, so the newest four stay in registers.
    """
    order, n, zero = a.shape[2] - 1, e.shape[1], past.dtype.type(0)
    room = max(order, 4)
    line, c = np.zeros(PIECE + room, past.dtype), np.zeros(room + 1, past.dtype)
    for item in range(len(x)):
        good = finite_start(e[item]) if finite_start(past[item]) == order else 0
        good = min(good, finite_start(a[item].reshape(-1)) // (order + 1) * hop)
        at = PIECE
        for j in range(room):
            line[at + j] = past[item, order - 1 - j] if j < order else 0
        x1, x2, x3, x4 = line[at], line[at + 1], line[at + 2], line[at + 3]
        for frame in range(-(-good // hop)):
            if a[item, frame, 0] == 0:
                good = frame * hop
                break
            gain = 1 / (zero + a[item, frame, 0])
            for j in range(np.uint64(order + 1)):
                c[j] = -gain * a[item, frame, j]
            c1, c2, c3, c4 = c[1], c[2], c[3], c[4]
            for t in range(frame * hop, min((frame + 1) * hop, good)):
                if at == 0:
                    at = PIECE
                    for j in range(room - 1, -1, -1):
                        line[at + j] = line[j]
                at -= 1
                total = gain * e[item, t] + c4 * x4 + c3 * x3
                for j in range(np.uint64(5), np.uint64(order + 1)):
                    total += c[j] * line[np.uint64(at) + j]
                x1, x2, x3, x4 = multiply_add(c1, x1, multiply_add(c2, x2, total)), x1, x2, x3
                x[item, t] = line[at] = x1
        for t in range(good, n):
            x[item, t] = np.nan
