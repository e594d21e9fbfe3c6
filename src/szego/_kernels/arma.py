"""The errors of an ARMA model, and their sums of products with their slopes."""

import numpy as np

from .._backend import Array
from .definite import solve
from .loops import compiled, dot, inner, over_batch
from .simd import widest_vectors


def run(x: Array, a: Array, b: Array, *, floor: float) -> tuple[Array, Array, Array]:
    items, size = len(x), a.shape[1] + 2 * b.shape[1] - 3
    total = np.empty(items)
    gram, slope = np.empty((items, size, size), x.dtype), np.empty((items, size), x.dtype)
    over_batch(_loop, (x, a, b, total, gram, slope), floor, work=x.shape[1] * size * size)
    return total, gram, slope


@compiled
def _loop(
    x: Array, a: Array, b: Array, total: Array, gram: Array, slope: Array, floor: float
) -> None:
    p, q, size = a.shape[1] - 1, b.shape[1] - 1, slope.shape[1]
    m = x.shape[1] - p
    lines, rows = np.zeros((2, q + m), x.dtype), np.zeros((size + 1, m), x.dtype)
    errors, ringing = rows[size], rows[p + q : size]
    prior, room = np.empty((q, q), x.dtype), np.empty((q + 1, q), x.dtype)
    shown, before, none = np.empty((q, 1), x.dtype), np.empty((q, 1), x.dtype), np.zeros(q)
    for item in range(len(x)):
        c, own, (y, g) = b[item], gram[item], (lines[0], lines[1])
        for t in range(m):
            y[q + t], g[q + t] = x[item, p + t], floor
        g[q] += 1
        _through_poles(c, lines)
        for j in range(q):
            _set(ringing[j], 1.0, g[q - j :])
        _set(errors, 1.0, y[q:])
        for k in range(p):  # each delay lets in one earlier sample, which rings
            _set(rows[k], x[item, p - 1 - k], g[q:])
            _add(rows[k, 1:], 1.0, rows[k - 1] if k else y[q:])
            _add(errors, a[item, k + 1], rows[k])

        for i in range(q):
            slope[item, i] = dot(ringing[i], errors)
            for j in range(q):
                own[i, j] = dot(ringing[i], ringing[j])
        _prior(c, own, slope[item], prior, shown)
        if not solve(prior, shown, none, before, room):
            before[:] = np.nan
        for i in range(q):
            for j in range(q - i):
                _add(errors, -c[1 + i + j] * before[j, 0], ringing[i])

        _set(y[q:], 1.0, errors)
        _through_poles(c, lines[:1])
        total[item] = dot(errors, errors).real
        for k in range(q):
            total[item] += abs(before[k, 0]) ** 2
            _set(rows[p + k], -1.0, y[q - 1 - k :])
            for j in range(k + 1):
                _add(rows[p + k], -before[k - j, 0], ringing[j])
        for i in range(size):
            slope[item, i] = dot(rows[i], errors)
            for j in range(i + 1):
                own[i, j] = dot(rows[i], rows[j])
                own[j, i] = np.conj(own[i, j])


@inner
def _prior(c: Array, own: Array, cross: Array, prior: Array, shown: Array) -> None:
    q = len(prior)
    for i in range(q):
        shown[i, 0] = 0
        for j in range(q):
            prior[i, j] = i == j
        for k in range(q - i):
            shown[i, 0] += np.conj(c[1 + i + k]) * cross[k]
            for j in range(q):
                for n in range(q - j):
                    prior[i, j] += np.conj(c[1 + i + k]) * own[k, n] * c[1 + j + n]


@inner
def _through_poles(c: Array, lines: Array) -> None:
    """In place. Each line starts with as many zeros as there are poles."""
    q = np.uint64(len(c) - 1)
    for t in range(q, np.uint64(lines.shape[1])):
        for i in range(np.uint64(len(lines))):
            value = lines[i, t]
            for j in range(q):
                value -= c[q - j] * lines[i, t - q + j]
            lines[i, t] = value


@inner
def _set(target: Array, gain: complex, source: Array) -> None:
    for t in range(len(target)):
        target[t] = gain * source[t]


@inner
def _add(target: Array, gain: complex, source: Array) -> None:
    widest_vectors()
    for t in range(len(target)):
        target[t] += gain * source[t]
