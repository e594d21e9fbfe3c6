"""From the misfit on a grid to its best minima, as `_subspace.climb_peaks` does."""

from typing import Any

import numpy as np

from .._array import Array
from .loops import EPS, compiled, inner, over_batch
from .misfit import as_rows, as_terms, coincide, cubic, descend, rate_of, respond


def run(
    basis: Array, misfit: Array, grid: Array, *terms: Array, **options: Any
) -> tuple[Array, ...]:
    rows = as_rows(basis)
    return climb(rows, rows.shape[1], as_terms(*terms), misfit.copy(), grid, **options)


def climb(
    rows: Array,
    dimensions: int,
    terms: Array,
    misfit: Array,
    grid: Array,
    *,
    by_signal: bool,
    angular: bool,
    count: int,
    steps: int,
    limits: tuple[float, ...],
) -> tuple[Array, Array]:
    """The first so many `dimensions` of the rows span the noise, or with `by_signal` the rest."""
    t, found = np.empty((len(rows), count)), np.empty(len(rows), bool)
    work = 20 * count * rows.shape[2] * (100 + 12 * dimensions)
    options = (grid, dimensions, by_signal, angular, steps, limits)
    over_batch(_loop, (rows, terms, misfit, t, found), *options, work=work)
    return t, found


@compiled
def _loop(
    rows: Array,
    manifold: Array,
    misfit: Array,
    peaks: Array,
    found: Array,
    grid: Array,
    dimensions: int,
    by_signal: bool,
    angular: bool,
    steps: int,
    limits: tuple[float, ...],
) -> None:
    (_, _, probe, settled, same), count, sensors = limits, peaks.shape[1], rows.shape[2]
    seeds = count + 1
    tries = seeds * (1 if count == 1 else 2 if count == 2 else 4)
    t, depth, a = np.empty(tries), np.empty(tries), np.empty((3, sensors), np.complex128)
    starts = np.empty(tries)
    responses, fresh = np.empty((tries, sensors), np.complex128), np.empty(tries, np.bool_)
    for item in range(len(rows)):
        basis, terms = rows[item, :dimensions], manifold[item % len(manifold)]
        rate = rate_of(terms, angular)
        _lowest_minima(misfit[item], grid, t[:seeds], depth)
        for i in range(seeds):
            t[i], _, twin = descend(basis, by_signal, terms, angular, t[i], steps, limits, a)
            side = probe / max(rate, 3.0)
            for k in range(1, tries // seeds):
                t[i + k * seeds] = twin if k == 1 else t[i] + (2 * k - 5) * side
        for i in range(tries):
            if seeds <= i < 2 * seeds and t[i] == starts[i - seeds]:  # no twin
                depth[i] = np.inf
                continue
            starts[i] = t[i]
            t[i], step, _ = descend(basis, by_signal, terms, angular, t[i], np.int64(3), limits, a)
            inside = t[i] if angular else min(max(t[i], -1.0), 1.0)
            respond(terms, angular, t[i], a)
            for s in range(sensors):
                responses[i, s] = a[0, s]
            if inside != t[i]:
                respond(terms, angular, inside, a)
            depth[i] = cubic(basis, by_signal, a)[0]
            if not angular:
                depth[i] += 64 * sensors * EPS * (abs(t[i]) - t[i] / 64)
            if not (abs(step) * max(rate, 1.0) <= settled or inside != t[i]):
                depth[i] = np.inf
        for i in range(tries):
            fresh[i] = depth[i] != np.inf
            for j in range(tries):
                if fresh[i] and (depth[j] < depth[i] or (depth[j] == depth[i] and j < i)):
                    ends = not angular and (min(t[i], t[j]) >= 1 or max(t[i], t[j]) <= -1)
                    fresh[i] = not (ends or coincide(responses[i], responses[j], rate, same))
        found[item] = _best(t, depth, fresh, peaks[item])


@inner
def _lowest_minima(misfit: Array, grid: Array, t: Array, depth: Array) -> None:
    known, last = 0, len(misfit) - 1
    t[0] = grid[0]
    for p in range(len(misfit)):
        value = misfit[p]
        if (p > 0 and not value < misfit[p - 1]) or (p < last and misfit[p + 1] < value):
            continue
        place = known
        while place > 0 and value < depth[place - 1]:
            if place < len(t):
                t[place], depth[place] = t[place - 1], depth[place - 1]
            place -= 1
        if place < len(t) and value < np.inf:
            t[place], depth[place], known = grid[p], value, min(known + 1, len(t))
    for i in range(known, len(t)):
        t[i] = t[0]


@inner
def _best(t: Array, depth: Array, fresh: Array, out: Array) -> bool:
    """The deepest that are `fresh`, and whether they were enough. The first fills any gaps."""
    best = 0
    for k in range(len(out)):
        best = -1
        for i in range(len(t)):
            if fresh[i] and (best < 0 or depth[i] < depth[best]):
                best = i
        out[k] = t[best] if best >= 0 else out[0] if k else t[0]
        fresh[max(best, 0)] = False
    return best >= 0
