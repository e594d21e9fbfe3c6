"""Positive definite systems, by Cholesky's factorisation."""

import numpy as np

from .._backend import Array
from .loops import compiled, copy_rows, inlined, inner, over_batch
from .simd import widest_vectors


def run(gram: Array, b: Array, floor: Array) -> tuple[Array, Array]:
    x, regular, n = np.empty_like(b), np.empty(len(b), bool), b.shape[1]
    over_batch(_loop, (gram, b, floor, x, regular), work=n * n * (n + b.shape[2]))
    return x, regular


@compiled
def _loop(gram: Array, b: Array, floor: Array, x: Array, regular: Array) -> None:
    n, sides = b.shape[1:]
    rows = np.empty((n + sides, n), gram.dtype)
    for item in range(len(b)):
        regular[item] = solve(gram[item], b[item], floor[item], x[item], rows)
        if not regular[item]:
            copy_rows(b[item], x[item])


@inner
def solve(gram: Array, b: Array, floor: Array, x: Array, rows: Array) -> bool:
    """The sides are further `rows` of the matrix, so factoring it does the first substitution."""
    widest_vectors()
    n, sides = b.shape
    for j in range(n):
        pivot = (gram[j, j] - _inner(rows, j, j)).real
        if not pivot > floor[j]:
            return False
        rows[j, j] = inverse = 1 / np.sqrt(pivot)
        for i in range(j + 1, n + sides):
            entry = gram[i, j] if i < n else np.conj(b[j, i - n])
            rows[i, j] = (entry - _inner(rows, i, j)) * inverse
    for side in range(sides):
        rest = rows[n + side]
        for j in range(n - 1, -1, -1):
            found = rest[j] * rows[j, j].real
            x[j, side] = np.conj(found)
            for k in range(j):
                rest[k] -= found * rows[j, k]
    return True


@inlined
def _inner(rows: Array, i: int, j: int) -> Array:
    total = rows.dtype.type(0)
    for k in range(j):
        total += rows[i, k] * np.conj(rows[j, k])
    return total
