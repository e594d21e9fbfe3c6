"""A cascade of second-order sections."""

import numpy as np

from .._backend import Array
from .loops import PIECE, compiled, finite_start, inner, multiply_add, over_batch


def run(sos: Array, x: Array, state: Array) -> tuple[Array, Array]:
    y, final = np.empty_like(x), state.copy()
    over_batch(_loop, (sos, x, y, final), work=16 * x.shape[1] * sos.shape[1])
    return y, final


@compiled
def _loop(sos: Array, x: Array, y: Array, state: Array) -> None:
    room, n = np.empty(PIECE, sos.dtype), x.shape[1]
    for item in range(len(x)):
        own, z = sos[item % len(sos)], state[item]
        sound = finite_start(own.ravel()) + finite_start(z.ravel()) == own.size + z.size
        good = finite_start(x[item]) if sound else 0
        for start in range(0, good, PIECE):
            given, out = x[item, start : min(start + PIECE, good)], y[item, start:]
            line = room[: len(given)]
            for t in range(len(given)):
                line[t] = given[t]
            for s in range(len(own)):
                z[s, 0], z[s, 1] = section(own[s], z[s, 0], z[s, 1], line, line)
            for t in range(len(given)):
                out[t] = line[t]
        for t in range(good, n):
            y[item, t] = np.nan
        if good < n or finite_start(z.ravel()) < z.size:
            for s in range(len(own)):
                z[s, 0] = z[s, 1] = np.nan


@inner
def section(c: Array, first: complex, second: complex, x: Array, y: Array) -> tuple[complex, ...]:
    """The state after one section has filtered `x` into `y`, which may be the same."""
    b0, b1, b2, a1, a2 = c[0], c[1], c[2], c[4], c[5]
    # The last output's term is left out of `first`, so that an output waits for one step.
    last = c.dtype.type(0)
    for t in range(len(x)):
        sample = x[t]
        out = multiply_add(-a1, last, multiply_add(b0, sample, first))
        first = multiply_add(-a2, last, multiply_add(b1, sample, second))
        y[t], second, last = out, b2 * sample, out
    return first - a1 * last, second - a2 * last
