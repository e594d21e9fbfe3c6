"""Levinson's recursion for Toeplitz systems with several right-hand sides."""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, dot, over_batch


def run(column: Array, row: Array, b: Array, *, rounding: float) -> tuple[Array]:
    x, tiny = np.zeros_like(b), float(np.finfo(b.dtype).smallest_normal)
    work = b.shape[2] ** 2 * (3 + b.shape[1])
    over_batch(
        _loop, (np.conj(column[:, ::-1]).copy(), np.conj(row), b, x), rounding, tiny, work=work
    )
    return (x,)


@compiled
def _loop(lower: Array, upper: Array, b: Array, x: Array, rounding: float, tiny: float) -> None:
    n = lower.shape[1]
    # One grows to the right and the other to the left, so neither has to be shifted.
    forward, backward = np.empty(n, b.dtype), np.empty(n, b.dtype)
    for item in range(len(b)):
        error = np.conj(lower[item, n - 1])
        noise, norm = rounding * abs(error) + tiny, 1.0
        for m in range(n):
            newest, f, g = lower[item, n - 1 - m : n - 1], forward[: m + 1], backward[n - 1 - m :]
            f[m] = g[0] = m == 0
            if m:
                below, above = dot(newest, f[:m]), dot(upper[item, 1 : m + 1], g[1:])
                down, up = below / error, above / error
                first = second = 0.0
                for j in range(m + 1):
                    u, v = f[j] - down * g[j], g[j] - up * f[j]
                    f[j], g[j] = u, v
                    first += abs2(u)
                    second += abs2(v)
                error, norm = error - down * above, np.sqrt(first * second)
            if not abs(error) > noise * norm:
                break
            for side in range(b.shape[1]):
                solution = x[item, side]
                missing = (b[item, side, m] - dot(newest, solution[:m])) / error
                for j in range(m + 1):
                    solution[j] += missing * g[j]
