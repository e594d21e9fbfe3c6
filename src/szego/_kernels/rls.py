"""Recursive least squares by square-root-free Givens rotations (Gentleman, 1973).

The information is held as `U* diag(pivot) U` with U unit upper triangular. Rotating a new row
into it leaves the a-priori error in the last column, so the weights are solved for only once.
"""

from typing import Any

import numpy as np

from .._array import Array
from .loops import abs2, compiled, over_batch

# Far below any signal, yet far above the subnormal numbers, on which processors crawl.
_NOTHING = 1e-280
_NEGLIGIBLE = 1e-120


def run(
    line: Array,
    d: Array,
    weights: Array,
    factor: Array,
    forgetting: Array,
    ages: Array,
    *,
    floor: float,
) -> tuple[Array, ...]:
    results = np.empty_like(d), weights.copy(), factor.copy()
    work = d.shape[1] * (3 * factor.shape[1] ** 2 + 100)
    over_batch(_loop, (line, d, forgetting, ages, *results), floor, work=work)
    return results


@compiled
def _loop(
    line: Array,
    d: Array,
    forgetting: Array,
    ages: Array,
    error: Array,
    weights: Array,
    factor: Array,
    floor: float,
) -> None:
    _, channels, taps = weights.shape
    size, n, zero = channels * taps, d.shape[1], 0.0 * d.dtype.type(0)
    # The last column holds what the weights at the start of the call leave unexplained.
    upper, rows = np.full((size, size + 1), zero), np.full((4, size + 1), zero)
    pivot, power, decays, floors = np.empty(size), np.empty(size), np.empty(4), np.empty((4, size))
    for item in range(len(d)):
        _unpack(factor[item], upper, pivot, power)
        for start in range(0, n, 4):
            taken = min(4, n - start)
            for s in range(taken):
                t = start + s
                residual = d[item, t] + zero
                for c in range(channels):
                    for j in range(taps):
                        sample = line[item, c, np.uint64(t + taps - 1 - j)] + zero
                        rows[s, np.uint64(c * taps + j)] = sample
                        residual -= sample * weights[item, c, j]
                rows[s, size] = residual
                decay = decays[s] = forgetting[item] if ages[item, t] else 1.0
                for i in range(size):
                    power[i] = decay * power[i] + abs2(rows[s, i]) + _NOTHING
                    floors[s, i] = floor * power[i]
            for s in range(taken, 4):  # samples that change nothing
                decays[s] = 1
                for i in range(size):
                    rows[s, i] = floors[s, i] = 0
            _rotate(upper, pivot, rows, decays, floors)
            for s in range(taken):
                error[item, start + s] = rows[s, size]
            if start % 256 == 252:
                _flush(upper)
        _pack(upper, pivot, factor[item], rows[0])
        for i in range(size):
            weights[item, i // taps, i % taps] += rows[0, i]


@compiled
def _rotate(upper: Array, pivot: Array, rows: Array, decays: Array, floors: Array) -> None:
    """Take in four samples, one after another, in a single pass over the triangle."""
    share0 = share1 = share2 = share3 = 1.0
    for i in range(len(pivot)):
        x0, x1, x2, x3 = rows[0, i], rows[1, i], rows[2, i], rows[3, i]
        p, share0, keep0, take0 = _givens(max(decays[0] * pivot[i], floors[0, i]), share0, x0)
        p, share1, keep1, take1 = _givens(max(decays[1] * p, floors[1, i]), share1, x1)
        p, share2, keep2, take2 = _givens(max(decays[2] * p, floors[2, i]), share2, x2)
        p, share3, keep3, take3 = _givens(max(decays[3] * p, floors[3, i]), share3, x3)
        pivot[i] = p
        for j in range(np.uint64(i + 1), np.uint64(len(pivot) + 1)):
            u = upper[i, j]
            rows[0, j], u = rows[0, j] - x0 * u, keep0 * u + take0 * rows[0, j]
            rows[1, j], u = rows[1, j] - x1 * u, keep1 * u + take1 * rows[1, j]
            rows[2, j], u = rows[2, j] - x2 * u, keep2 * u + take2 * rows[2, j]
            rows[3, j], u = rows[3, j] - x3 * u, keep3 * u + take3 * rows[3, j]
            upper[i, j] = u


@compiled
def _givens(pivot: float, share: float, lead: Any) -> tuple[float, float, float, Any]:
    """Rotate a row of weight `share` that starts with `lead` into one of weight `pivot`."""
    grown = pivot + share * abs2(lead)
    inverse = 1 / grown
    keep = pivot * inverse
    return grown, share * keep, keep, np.conj(lead) * (share * inverse)


@compiled
def _pack(upper: Array, pivot: Array, factor: Array, change: Array) -> None:
    """Write the Cholesky factor, and solve for the change in the weights."""
    size = len(pivot)
    for i in range(size - 1, -1, -1):
        change[i] = upper[i, size]
        root = factor[i, i] = np.sqrt(pivot[i])
        for j in range(i + 1, size):
            change[i] -= upper[i, j] * change[j]
            factor[j, i] = np.conj(upper[i, j]) * root


@compiled
def _unpack(factor: Array, upper: Array, pivot: Array, power: Array) -> None:
    upper[:], power[:] = 0, 0
    for i in range(len(pivot)):
        root = np.float64(factor[i, i].real)
        pivot[i] = root * root
        for j in range(i, len(pivot)):
            power[j] += abs2(1.0 * factor[j, i])
            if j > i and root != 0:
                upper[i, j] = np.conj(factor[j, i]) / root


@compiled
def _flush(upper: Array) -> None:
    for i in range(upper.shape[0]):
        for j in range(i + 1, upper.shape[0]):
            if abs2(upper[i, j]) < _NEGLIGIBLE**2:
                upper[i, j] = 0
