"""A rational filter in direct form II transposed."""

import numpy as np

from .._array import Array
from .loops import compiled, over_batch


def run(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, Array]:
    y, final = np.empty_like(x), np.empty_like(state)
    over_batch(_loop, (b, a, x, state, y, final), work=x.shape[1] * (2 * a.shape[1] + 16))
    return y, final


@compiled
def _loop(b: Array, a: Array, x: Array, state: Array, y: Array, final: Array) -> None:
    order = state.shape[1]
    z = np.zeros(order + 1, x.dtype)
    for item in range(len(x)):
        top, bottom = b[item if len(b) > 1 else 0], a[item if len(a) > 1 else 0]
        good = np.isfinite(top[0]) and np.isfinite(bottom[0])
        for j in range(order):
            z[j] = state[item, j]
            good &= np.isfinite(z[j]) and np.isfinite(top[j + 1]) and np.isfinite(bottom[j + 1])
        for t in range(x.shape[1]):
            sample = x[item, t]
            good &= np.isfinite(sample)
            out = z[0] + top[0] * sample
            for j in range(order):
                z[j] = z[j + 1] + top[j + 1] * sample - bottom[j + 1] * out
            y[item, t] = out if good else np.nan
        for j in range(order):
            final[item, j] = z[j] if good else np.nan
