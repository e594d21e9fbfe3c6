"""The affine projection algorithm.

The older errors and inner products are known from the last sample, and the moves along a regressor
are added up until it leaves the projection. So a sample takes `order + 2` passes over the taps.
"""

import numpy as np

from .._backend import Array
from . import interleaved
from .loops import EPS, NOTHING, abs2, compiled, inner, over_batch, records_like
from .regulariser import ticked


def run(
    step: Array,
    eps: Array,
    d: Array,
    active: Array,
    line: Array,
    limit: Array,
    w: Array,
    watch: Array,
    *,
    every: int,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    channels, n = line.shape[1], step.shape[1]
    error, watch = np.empty(step.shape, d.dtype), watch.copy()
    records, w = records_like(w, n // every), interleaved.weights(w, channels)
    arrays = (step, eps, d, active, interleaved.samples(line), limit, error, records, w, watch)
    order = d.shape[1] - n + 1
    over_batch(_loop, arrays, channels, every, rule, work=n * order * (w.shape[1] + order**2))
    return error, interleaved.restored(records, channels), interleaved.restored(w, channels), watch


@compiled
def _loop(
    step: Array,
    eps: Array,
    d: Array,
    active: Array,
    line: Array,
    limit: Array,
    error: Array,
    records: Array,
    weights: Array,
    watch: Array,
    channels: int,
    every: int,
    rule: tuple[float, ...],
) -> None:
    size, n, zero = weights.shape[1], step.shape[1], d.dtype.type(0)
    order = d.shape[1] - n + 1
    last = order - 1
    # All of these have the newest row last. `owed` are moves that `w` does not hold yet.
    gram, lower = np.zeros((order, order), d.dtype), np.zeros((order, order), d.dtype)
    errors = np.zeros(order, d.dtype)
    owed = np.zeros(order, d.dtype)
    move = np.zeros(order, d.dtype)
    for item in range(len(d)):
        x, w = line[item], weights[item]
        for p in range(order):
            errors[p] = owed[p] = 0
            for q in range(order):
                gram[p, q] = 0
        for t in range(-last, n):  # the first rounds only take in the history
            now = np.uint64((t + last) * channels)
            for p in range(last):
                errors[p], owed[p] = errors[p + 1], owed[p + 1]
                for q in range(last):
                    gram[p, q] = gram[p + 1, q + 1]
            residual, owed[last] = d[item, t + last], 0
            for j in range(np.uint64(size)):
                residual -= w[j] * x[now + j]
            for p in range(max(-t, 0), order):
                then, total = np.uint64((t + p) * channels), zero
                for j in range(np.uint64(size)):
                    total += x[now + j] * np.conj(x[then + j])
                gram[last, p], gram[p, last] = total, np.conj(total)
                residual -= total * owed[p]
            errors[last] = residual
            if t < 0:
                continue
            error[item, t] = residual
            _solve(gram, eps[item, t], active[item, t : t + order], errors, lower, move)
            for p in range(order):
                owed[p] += step[item, t] * move[p]
                for q in range(order):
                    errors[q] -= gram[q, p] * (step[item, t] * move[p])
            if limit.shape[1] and step[item, t] > 0:
                own = watch[item]
                anew, own[0], own[1] = ticked(residual, limit[item, t], own[0], own[1], rule)
                for p in range(order if anew else 0):
                    errors[p], owed[p] = d[item, t + p], 0
                for j in range(size if anew else 0):
                    w[j] = 0
            due = (t + 1) % every == 0
            for p in range(order if due or t + 1 == n else 1):
                then, amount, owed[p] = np.uint64((t + p) * channels), owed[p], 0
                for j in range(np.uint64(size)):
                    w[j] += amount * np.conj(x[then + j])
            if due:
                for j in range(size):
                    records[item, t // every, j] = w[j]


@inner
def _solve(gram: Array, eps: float, active: Array, b: Array, lower: Array, out: Array) -> None:
    """`(gram + eps I)^-1 b` over the active rows, by Cholesky. `lower` has inverse diagonals."""
    order, trace = len(b), 0.0
    for p in range(order):
        trace += active[p] * gram[p, p].real
    load = max(eps, 4 * order * EPS * trace)
    for p in range(order):
        pivot, total = gram[p, p].real + load, b[p]
        for q in range(p):
            entry = gram[p, q]
            for k in range(q):
                entry -= lower[p, k] * np.conj(lower[q, k])
            lower[p, q] = entry = entry * lower[q, q].real
            pivot -= abs2(entry)
            total -= entry * out[q]
        lower[p, p] = inverse = active[p] / np.sqrt(max(pivot, load)) if load > NOTHING else 0.0
        out[p] = total * inverse
    for p in range(order - 1, -1, -1):
        total = out[p]
        for q in range(p + 1, order):
            total -= np.conj(lower[q, p]) * out[q]
        out[p] = total * lower[p, p].real
