"""Whether rounded prediction polynomials cannot be shown to be stable."""

from typing import Any

import numpy as np

from .._backend import Array, epsilon
from .loops import EPS, abs2, compiled, inner, over_batch
from .simd import widest_vectors

# Items that step down together, so that each short loop is a SIMD step.
_LANES = 32


def run(a: Array, k: Array, *, margin: float) -> tuple[Array]:
    unsafe, wide = np.empty(len(a), bool), np.empty(0, "D" if a.dtype.kind == "c" else "d")
    limit = 4 * k.shape[1] * max(epsilon(a), margin)
    over_batch(_loop, (a, k, unsafe), wide, limit, margin, work=a.shape[1] ** 2)
    return (unsafe,)


@compiled
def _loop(a: Array, k: Array, unsafe: Array, wide: Array, limit: float, margin: float) -> None:
    widest_vectors()
    order, waiting = k.shape[1], 0
    c, turn = np.empty((order + 1, _LANES), wide.dtype), np.empty(_LANES, wide.dtype)
    items, spare = np.empty(_LANES, np.int64), np.empty(_LANES)
    even, odd = np.empty(_LANES), np.empty(_LANES)
    for item in range(len(a)):
        less = more = 1.0
        for m in range(order):
            size = np.sqrt(np.float64(abs2(k[item, m])))
            less, more = less * (1 - size), more * (1 + size)
        unsafe[item] = False
        if less <= limit * more:
            total = 0.0
            for m in range(order + 1):
                total += np.sqrt(np.float64(abs2(a[item, m])))
            needed = 8 * (order * EPS * total) ** 2
            distance = max(16 * needed / (less * more), margin)
            step, factor = np.exp(distance), 1.0
            for m in range(order + 1):
                c[m, waiting], factor = a[item, m] * factor, factor * step
            items[waiting], spare[waiting], waiting = item, distance / needed, waiting + 1
        if waiting < _LANES and item < len(a) - 1:
            continue
        for m in range(order, 0, -1):
            for b in range(waiting):
                size, turn[b] = _size_and_half_turn(c[m, b])
                even[b], odd[b] = 0.5 / (1 + size), 0.5 / (1 - size)
                spare[b] *= max(1 - size * size, 0.0)
            for i in range(1, m // 2 + 1):
                for b in range(waiting):
                    own, mirror = c[i, b] * np.conj(turn[b]), np.conj(c[m - i, b]) * turn[b]
                    same, opposite = (own + mirror) * even[b], (own - mirror) * odd[b]
                    c[m - i, b] = turn[b] * np.conj(same - opposite)
                    c[i, b] = turn[b] * (same + opposite)
        for b in range(waiting):
            unsafe[items[b]] = not spare[b] > 1
        waiting = 0


@inner
def _size_and_half_turn(k: Any) -> tuple[float, Any]:
    """A real `k` keeps its sign, and is not turned."""
    if isinstance(k, float):
        return k, 1.0
    size = abs(k)
    return size, np.sqrt(k / size) if size > 1e-150 else 1 + 0j
