"""Eigenvalues, ascending, and eigenvectors of small complex Hermitian matrices of unit scale.

Householder reflections make a matrix tridiagonal, and QR steps with Wilkinson's shift finish it.
"""

import numpy as np

from .._backend import Array
from .loops import EPS, abs2, compiled, inner, over_batch


def run(R: Array) -> tuple[Array, Array]:
    values, vectors = np.empty(R.shape[:2], R.real.dtype), np.empty_like(R)
    over_batch(_loop, (R, values, vectors), work=40 * R.shape[1] ** 3)
    return values, vectors


@compiled
def _loop(R: Array, values: Array, vectors: Array) -> None:
    n = R.shape[1]
    a, basis = np.empty((n, n), np.complex128), np.empty((n, n), np.complex128)  # vectors as rows
    v, w = np.empty(n, np.complex128), np.empty(n, np.complex128)
    diagonal, beside, parts = np.empty(n), np.empty(n), basis.view(np.float64)
    for item in range(len(R)):
        for i in range(n):
            for j in range(n):
                a[i, j], basis[i, j] = R[item, i, j], i == j
        for k in range(n - 2):
            _reflect(a, basis, v, w, k)
        turn = 1 + 0j  # phases that make the tridiagonal matrix real
        diagonal[0] = a[0, 0].real
        for k in range(1, n):
            diagonal[k], beside[k - 1] = a[k, k].real, np.sqrt(abs2(a[k, k - 1]))
            if beside[k - 1] > EPS**4:
                turn *= a[k, k - 1] * (1 / beside[k - 1])
            for j in range(n):
                basis[k, j] *= turn
        _diagonalise(diagonal, beside, parts)
        for k in range(n):
            rank = 0
            for j in range(n):
                rank += diagonal[j] < diagonal[k] or (diagonal[j] == diagonal[k] and j < k)
            values[item, rank] = diagonal[k]
            for j in range(n):
                vectors[item, j, rank] = basis[k, j]


@inner
def _reflect(a: Array, basis: Array, v: Array, w: Array, k: int) -> None:
    """Clear column `k` below the subdiagonal with `I - v v*`, where `|v|^2 = 2`."""
    n, norm = np.uint64(len(a)), 0.0
    rest = range(np.uint64(k + 1), n)
    for i in rest:
        v[i] = a[i, k]
        norm += abs2(v[i])
    norm, first = np.sqrt(norm), np.sqrt(abs2(v[k + 1]))
    if norm <= EPS**4:
        return
    lead = v[k + 1] * (norm / first) if first > EPS**8 else norm + 0j
    v[k + 1], a[k + 1, k] = v[k + 1] + lead, -lead
    scale, along = 1 / np.sqrt(norm * (norm + first)), 0.0
    for i in rest:
        v[i] *= scale
    for i in rest:
        total = 0j
        for j in rest:
            total += a[i, j] * v[j]
        w[i] = total
        along += 0.5 * (np.conj(v[i]) * total).real
    for i in rest:
        w[i] -= along * v[i]
    for i in rest:
        for j in rest:
            a[i, j] -= v[i] * np.conj(w[j]) + w[i] * np.conj(v[j])
    for j in range(np.uint64(1), n):
        total = 0j
        for i in rest:
            total += basis[i, j] * v[i]
        for i in rest:
            basis[i, j] -= total * np.conj(v[i])


@inner
def _diagonalise(d: Array, e: Array, basis: Array) -> None:
    """Diagonalise the real tridiagonal matrix `(d, e)` and rotate the rows of `basis` along."""
    last, size = len(d) - 1, 0.0
    for i in range(last):
        size = max(size, abs(d[i]), abs(d[i + 1]), e[i])
    small = 2 * EPS * size + EPS**4  # any less could be lost in the shift, and never shrink
    for _ in range(30 * len(d)):
        while last > 0 and abs(e[last - 1]) <= small:
            last -= 1
        if last == 0:
            return
        first = last - 1
        while first > 0 and abs(e[first - 1]) > small:
            first -= 1
        half, square = 0.5 * (d[last - 1] - d[last]), e[last - 1] ** 2
        shift = d[last] - square / (half + np.copysign(np.sqrt(half * half + square), half))
        x, bulge = d[first] - shift, e[first]
        for k in range(first, last):
            length = np.sqrt(x * x + bulge * bulge)
            c, s = (x / length, bulge / length) if length > 0 else (1.0, 0.0)
            if k > first:
                e[k - 1] = length
            mixed = s * (d[k + 1] - d[k]) + 2 * c * e[k]
            d[k], d[k + 1] = d[k] + s * mixed, d[k + 1] - s * mixed
            x = e[k] = c * mixed - e[k]
            if k + 1 < last:
                bulge, e[k + 1] = s * e[k + 1], c * e[k + 1]
            upper, lower = basis[k], basis[k + 1]
            for j in range(0, len(upper), 2):  # in pairs: a vectorised loop is slow to start
                p, q, u, v = upper[j], lower[j], upper[j + 1], lower[j + 1]
                upper[j], upper[j + 1] = c * p + s * q, c * u + s * v
                lower[j], lower[j + 1] = c * q - s * p, c * v - s * u
