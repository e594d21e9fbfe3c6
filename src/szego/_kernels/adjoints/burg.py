"""Burg's method backwards. One item's errors of every order are found again and kept."""

from typing import Any

import numpy as np

from ..._backend import Array
from ..loops import abs2, compiled, dot, inner, over_batch, scaled_copy
from ..model import limits, step_up
from ..simd import widest_vectors


def run(
    x: Array, a: Array, variance: Array, k: Array, *seeds: Array, order: int, rounding: float
) -> tuple[Array]:
    found, work = np.empty_like(x), 16 * x.shape[1] * (order + 1)
    over_batch(_loop, (x, variance, k, *seeds, found), rounding, limits(x.dtype)[0], work=work)
    return (found,)


@compiled
def _loop(
    x: Array,
    variance: Array,
    reflection: Array,
    by_a: Array,
    by_variance: Array,
    by_k: Array,
    found: Array,
    rounding: float,
    tiny: float,
) -> None:
    """Row m has the errors that enter stage m + 1, lined up: `n - m - 1` of each."""
    n, order = x.shape[1], reflection.shape[1]
    forward, backward = np.empty((order + 1, n), x.dtype), np.empty((order + 1, n), x.dtype)
    by_forward, by_backward = np.empty(n, x.dtype), np.empty(n, x.dtype)
    models, back = np.zeros((order + 1, order + 1), x.dtype), np.empty(order + 1, x.dtype)
    before, gaps = np.empty(order + 1), np.empty(order)
    for item in range(len(x)):
        signal, ks = backward[0], reflection[item]
        scale = scaled_copy(x[item], signal, tiny)
        for t in range(n - 1):
            forward[0, t] = signal[t + 1]
        total, error, used = dot(signal, signal).real, 1.0, 0
        before[0] = dot(signal[1:], signal[1:]).real + dot(signal[:-1], signal[:-1]).real
        while used < order and error > rounding and before[used] > rounding * total:
            m, used = used, used + 1
            f, b, k = forward[m, : n - used], backward[m, : n - used], ks[m]
            before[used] = _stage(f, b, k, forward[used], backward[used])
            gaps[m] = (
                before[used] + abs2(f[0] + k * b[0]) + abs2(b[-1] + np.conj(k) * f[-1])
            ) / before[m]
            error *= gaps[m]
            for i in range(1, used):
                models[used, i] = models[m, i]
            step_up(models[used], used, k)

        by_log = by_variance[item] * variance[item] if by_variance[item] != 0 else 0.0
        for t in range(n):
            by_forward[t] = by_backward[t] = 0
        for i in range(order + 1):
            back[i] = by_a[item, i]
        for m in range(used, 0, -1):
            k = ks[m - 1]
            g = by_k[item, m - 1] + back[m] - (2 * by_log / gaps[m - 1] if by_log != 0 else 0.0) * k
            for i in range(1, m):
                g += back[i] * models[m - 1, m - i]
            step_up(back, m, k)
            f, b = forward[m - 1, : n - m], backward[m - 1, : n - m]
            _stage_back(f, b, k, g, before[m - 1], by_forward[m:], by_backward)
        own, gain = 2 * by_log / total if by_log != 0 else 0.0, 1 / scale
        for t in range(n):
            found[item, t] = (by_forward[t] + by_backward[t] + own * signal[t]) * gain


@inner
def _stage(f: Array, b: Array, k: Any, forward: Array, backward: Array) -> float:
    """The errors of the next stage, and their energy."""
    widest_vectors()
    total = 0.0
    for i in range(len(f) - 1):
        forward[i], backward[i] = u, v = f[i + 1] + k * b[i + 1], b[i] + np.conj(k) * f[i]
        total += abs2(u) + abs2(v)
    return total


@inner
def _stage_back(f: Array, b: Array, k: Any, by_k: Any, energy: float, u: Array, v: Array) -> None:
    """Turn `u` and `v` from the gradients by what leaves a stage into those by what enters it."""
    widest_vectors()
    for i in range(len(f)):
        by_k += u[i] * np.conj(b[i]) + np.conj(v[i]) * f[i]
    cross = f.dtype.type(-2 * by_k / energy)
    own = f.dtype.type(-2 * (np.conj(by_k) * k).real / energy)
    for i in range(len(f)):
        ahead, behind = u[i], v[i]
        u[i] = ahead + k * behind + cross * b[i] + own * f[i]
        v[i] = behind + np.conj(k) * ahead + np.conj(cross) * f[i] + own * b[i]
