"""Burg's method."""

from typing import Any

import numpy as np

from .._backend import Array
from .loops import PIECE, abs2, compiled, dot, inner, over_batch, scaled_copy
from .model import empty_model, fill, into_disc, limits, step_up
from .simd import widest_vectors


def run(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    results = empty_model(x, order)
    over_batch(_loop, (x, *results), rounding, *limits(x.dtype), work=5 * x.shape[1] * (order + 1))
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
        total = dot(forward, forward).real
        cross, before = _stage(forward, backward, x.dtype.type(0))
        error = 1.0
        for m in range(1, order + 1):
            if error <= rounding or before <= rounding * total:
                break
            reflection[item, m - 1] = into_disc(-2 * cross / before, radius)
            k, f, b = reflection[item, m - 1], forward[: n - m], backward[: n - m]
            step_up(a[item], m, k)
            ends = abs2(f[0] + k * b[0]) + abs2(b[-1] + np.conj(k) * f[-1])
            cross, within = _stage(f, b, k)
            error, before = error * (within + ends) / before, within
        variance[item] = error * total / n * scale * scale if error > rounding else 0.0


@inner
def _stage(forward: Array, backward: Array, k: Any) -> tuple[Any, float]:
    """Pass both errors through a lattice stage and line them up, one shorter, for the next.

    Returns the two sums that the next stage needs: of their products and of their squares.
    """
    widest_vectors()
    cross, squares = 0.0 * k, 0.0
    for start in range(0, len(forward) - 1, PIECE):
        f, b = forward[start : start + PIECE + 1], backward[start : start + PIECE + 1]
        products = f.dtype.type(0)
        ahead = behind = abs2(products)
        for i in range(len(f) - 1):
            u, v = f[i + 1] + k * b[i + 1], b[i] + np.conj(k) * f[i]
            f[i], b[i] = u, v
            products += np.conj(v) * u
            ahead += abs2(u)
            behind += abs2(v)
        cross, squares = cross + products, squares + ahead + behind
    return cross, squares
