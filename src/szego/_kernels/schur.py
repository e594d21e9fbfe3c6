"""The columns of a Toeplitz matrix's Cholesky factor, by hyperbolic rotations in mixed form."""

import numpy as np

from .._backend import Array
from .loops import abs2, as_written, compiled, over_batch, scaled


def run(first: Array, floor: Array) -> tuple[Array, Array]:
    items, n = first.shape
    columns, live = np.zeros((items, n, n), first.dtype), np.empty(items, bool)
    over_batch(_loop, (first, floor, columns, live), work=2 * n * n)
    return columns, live


@compiled
def _loop(first: Array, floor: Array, columns: Array, live: Array) -> None:
    n = first.shape[1]
    other = np.empty(n, first.dtype)
    for item in range(len(first)):
        own = columns[item]
        for j in range(n):
            own[0, j] = other[j] = first[item, j]
        live[item] = first[item, 0].real > 0
        for m in range(1, n):
            if live[item]:
                live[item] = _rotate(own[m - 1, m - 1 : n - 1], other[m:], own[m, m:], floor[item])


@as_written
def _rotate(before: Array, other: Array, column: Array, floor: float) -> bool:
    """False, and nothing done, if no pivot above the root of `floor` would be left."""
    pivot = before[0].real
    k = scaled(1 / pivot, other[0])
    shrink = 1 - abs2(k)
    if not shrink * pivot * pivot > floor:
        return False
    cosine = np.sqrt(shrink)
    for j in range(len(column)):
        column[j] = entry = scaled(1 / cosine, before[j] - np.conj(k) * other[j])
        other[j] = scaled(cosine, other[j]) - k * entry
    column[0] = column[0].real
    return True
