"""The reflection coefficients of monic polynomials."""

from typing import Any

import numpy as np

from .._backend import Array
from .loops import abs2, as_written, compiled, over_batch


def run(a: Array, *, eps: float) -> tuple[Array]:
    k = np.empty((len(a), a.shape[1] - 1), a.dtype)
    over_batch(_loop, (a, k), eps, work=4 * a.shape[1] ** 2)
    return (k,)


@compiled
def _loop(a: Array, k: Array, eps: float) -> None:
    c, lower = np.empty(a.shape[1], a.dtype), np.empty(a.shape[1], a.dtype)
    for item in range(len(a)):
        for j in range(len(c)):
            c[j] = a[item, j]
        for order in range(k.shape[1], 0, -1):
            k[item, order - 1] = c[order]
            _step(c, lower, order, eps)
            c, lower = lower, c


@as_written
def _step(a: Array, lower: Array, order: int, eps: float) -> None:
    k = a[order]
    if abs2(k) < 0.25:
        for j in range(order):
            lower[j] = _over(a[j] - k * np.conj(a[order - j]), 1 - abs2(k))
        return
    size = abs(k)
    turn, apart, whole = _over(k, size), 0.0, 0.0
    for j in range(order + 1):
        mirror = turn * np.conj(a[order - j])
        lower[j] = _over(a[j] + mirror, 2 + 2 * size) + _over(a[j] - mirror, 2 - 2 * size)
        apart, whole = apart + abs2(a[j] - mirror), whole + abs2(a[j])
    for j in range(order if abs(1 - size) <= 4 * eps else 0):
        lower[j] = a[j] * (1 - j / order) if apart <= eps * whole else np.nan


@as_written
def _over(z: Any, divisor: float) -> Any:
    """numba's complex division raises at 0."""
    if isinstance(z, complex):
        return complex(z.real / divisor, z.imag / divisor)
    return z / divisor
