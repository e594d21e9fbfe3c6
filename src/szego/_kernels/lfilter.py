"""A rational filter in direct form II transposed."""

import numpy as np

from .._backend import Array
from .loops import abs2, as_input, compiled, finite_start, inner, over_batch


def run(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, Array]:
    b, a = (_filled(c, state.shape[1] + 1) for c in (b, a))
    y, final = np.empty_like(x), np.empty_like(state)
    over_batch(_loop, (b, a, x, state, y, final), work=x.shape[1] * (2 * a.shape[1] + 16))
    return y, final


def _filled(c: Array, size: int) -> Array:
    """With zeros up to `size`."""
    if c.shape[1] < size:
        c = np.concatenate([c, np.zeros((len(c), size - c.shape[1]), c.dtype)], axis=1)
    return as_input(c)


@compiled
def _loop(b: Array, a: Array, x: Array, state: Array, y: Array, final: Array) -> None:
    order, n = state.shape[1], x.shape[1]
    room = np.zeros((3, order + 5), a.dtype)
    top, bottom, z = room[0], room[1], room[2]
    for item in range(len(x)):
        poison = 0.0
        for j in range(order + 1):
            top[j], bottom[j] = b[item % len(b), j], a[item % len(a), j]
            z[j] = state[item, j] if j < order else 0
            poison += abs2(0 * top[j] + 0 * bottom[j] + 0 * z[j])
        good = finite_start(x[item]) if poison == 0 else 0
        advance(top, bottom, z, order, x[item, :good], y[item])
        for t in range(good, n):
            y[item, t] = np.nan
        for j in range(order):
            final[item, j] = z[j] if good == n else np.nan


@inner
def advance(top: Array, bottom: Array, z: Array, order: int, u: Array, out: Array) -> None:
    """Four samples to a pass over the state `z`, since each pass has to wait for the one before.

    The coefficients and the state are filled up with four zeros.
    """
    b0, b1, b2, b3, a1, a2, a3 = top[0], top[1], top[2], top[3], bottom[1], bottom[2], bottom[3]
    for t in range(0, len(u) - 3, 4):
        x0, x1, x2, x3 = u[t], u[t + 1], u[t + 2], u[t + 3]
        y0 = z[0] + b0 * x0
        y1 = z[1] + b1 * x0 - a1 * y0 + b0 * x1
        y2 = z[2] + b2 * x0 - a2 * y0 + b1 * x1 - a1 * y1 + b0 * x2
        y3 = z[3] + b3 * x0 - a3 * y0 + b2 * x1 - a2 * y1 + b1 * x2 - a1 * y2 + b0 * x3
        out[t], out[t + 1], out[t + 2], out[t + 3] = y0, y1, y2, y3
        for j in range(order):
            early = top[j + 4] * x0 - bottom[j + 4] * y0 + top[j + 3] * x1 - bottom[j + 3] * y1
            late = top[j + 2] * x2 - bottom[j + 2] * y2 + top[j + 1] * x3 - bottom[j + 1] * y3
            z[j] = z[j + 4] + early + late
    for t in range(len(u) - len(u) % 4, len(u)):
        x0 = u[t]
        out[t] = y0 = z[0] + b0 * x0
        for j in range(order):
            z[j] = z[j + 1] + top[j + 1] * x0 - bottom[j + 1] * y0
