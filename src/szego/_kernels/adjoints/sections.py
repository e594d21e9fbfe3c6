"""The signals between the sections are found again, and the gradient goes back through each."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, finite_start, inner, multiply_add, over_batch
from ..sections import section


def run(
    sos: Array, x: Array, state: Array, y: Array, final: Array, by_y: Array, by_final: Array
) -> tuple[Array, ...]:
    found = np.zeros((len(x), *sos.shape[1:]), sos.dtype), np.zeros_like(x), np.zeros_like(state)
    by_final = np.where(np.isfinite(final), by_final, 0)
    over_batch(
        _loop, (sos, x, state, y, by_y, by_final, *found), work=40 * x.shape[1] * sos.shape[1]
    )
    return found


@compiled
def _loop(
    sos: Array,
    x: Array,
    state: Array,
    y: Array,
    by_y: Array,
    by_final: Array,
    by_sos: Array,
    by_x: Array,
    by_state: Array,
) -> None:
    count = sos.shape[1]
    signals, room = np.empty((count + 1, x.shape[1]), sos.dtype), np.empty(x.shape[1], sos.dtype)
    for item in range(len(x)):
        own, n = sos[item % len(sos)], finite_start(y[item])
        if n == 0:
            continue
        g, z = room[:n], state[item]
        for t in range(n):
            signals[0, t], g[t] = x[item, t], by_y[item, t]
        for s in range(count):
            section(own[s], z[s, 0], z[s, 1], signals[s, :n], signals[s + 1])
        for s in range(count - 1, -1, -1):
            by_state[item, s, 0], by_state[item, s, 1] = _back(
                own[s], signals[s], signals[s + 1], g, by_final[item, s], by_sos[item, s]
            )
        for t in range(n):
            by_x[item, t] = g[t]


@inner
def _back(c: Array, x: Array, y: Array, g: Array, end: Array, by_c: Array) -> tuple[complex, ...]:
    """Turn `g` from the gradient by `y` into that by `x`, and return that by the state."""
    b0, b1, b2, a1, a2 = np.conj(c[0]), np.conj(c[1]), np.conj(c[2]), np.conj(c[4]), np.conj(c[5])
    u1, u2 = end[0], end[1]
    s0 = s1 = s2 = s3 = s4 = s5 = c.dtype.type(0)
    for step in range(len(g)):
        t = np.uint64(len(g) - 1 - step)
        u0 = multiply_add(-a1, u1, multiply_add(-a2, u2, g[t]))
        g[t] = b0 * u0 + b1 * u1 + b2 * u2
        given, out = np.conj(x[t]), np.conj(y[t])
        s0, s1, s2 = s0 + u0 * given, s1 + u1 * given, s2 + u2 * given
        s3, s4, s5 = s3 - u0 * out, s4 - u1 * out, s5 - u2 * out
        u1, u2 = u0, u1
    by_c[0], by_c[1], by_c[2], by_c[3], by_c[4], by_c[5] = s0, s1, s2, s3, s4, s5
    return u1, u2
