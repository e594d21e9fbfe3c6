"""Burg's method."""

from typing import Any

import numpy as np

from .._array import Array
from .loops import PIECE, abs2, compiled, dot, over_batch, scaled_copy
from .model import empty_model, fill, into_disc, limits, step_up


def run(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    results = empty_model(x, order)
    over_batch(_loop, (x, *results), rounding, *limits(x), work=5 * x.shape[1] * (order + 1))
    return results


@compiled
def _loop(
    x: Array,
    a: Array,
    variance: Array,
    reflection: Array,
    rounding: float,
    tiny: float,
    radius: float,
) -> None:
    n, order = x.shape[1], reflection.shape[1]
    forward, backward = np.empty(n, x.dtype), np.empty(n, x.dtype)
    for item in range(len(x)):
        scale = scaled_copy(x[item], forward, tiny)
        fill(a[item], reflection[item], 0 * scale)
        if np.isnan(scale):
            variance[item] = np.nan
            continue
        for i in range(n):
            backward[i] = forward[i]
        total, inner = dot(forward, forward).real, dot(forward[1:-1], forward[1:-1]).real
        before, error = total + inner, 1.0
        for m in range(1, order + 1):
            if error <= rounding or before <= rounding * total:
                break
            f, b = forward[m:], backward[: n - m]
            reflection[item, m - 1] = into_disc(-2 * dot(b, f) / before, radius)
            k = reflection[item, m - 1]
            step_up(a[item], m, k)
            after = _stage(f, b, k)
            error *= after / before
            before = after - abs2(f[0]) - abs2(b[-1])
            if before < 0.5 * after:  # the ends held most of it: do not trust the difference
                before = dot(f[1:], f[1:]).real + dot(b[:-1], b[:-1]).real
        variance[item] = error * total / n * scale * scale if error > rounding else 0.0


@compiled
def _stage(forward: Array, backward: Array, k: Any) -> Any:
    """Pass both errors through one lattice stage, in place, and return their energy."""
    total = 0.0
    for start in range(0, len(forward), PIECE):
        f, b = forward[start : start + PIECE], backward[start : start + PIECE]
        part = abs2(f.dtype.type(0))
        for i in range(len(f)):
            u, v = f[i] + k * b[i], b[i] + np.conj(k) * f[i]
            f[i], b[i] = u, v
            part += abs2(u) + abs2(v)
        total += part
    return total
