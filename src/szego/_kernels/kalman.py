"""The Kalman filter of a random walk, with the covariance as `U* diag(pivot) U`.

U is unit upper triangular. A measurement is Bierman's update (1976), and the drift comes in as
rows of the identity, by the rotations of RLS. Neither subtracts from a pivot.
"""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, inner, over_batch, records_like, scaled
from .rls import flush, givens, pack, unpack


def run(
    d: Array, line: Array, drift: Array, share: Array, w: Array, factor: Array, *, every: int
) -> tuple[Array, ...]:
    n, size = d.shape[1], w.shape[1]
    results = np.empty_like(d), records_like(w, n // every), w.copy(), factor.copy()
    over_batch(_loop, (d, line, drift, share, *results), every, work=n * (size**3 // 3 + 100))
    return results


@compiled
def _loop(
    d: Array,
    line: Array,
    drift: Array,
    share: Array,
    error: Array,
    records: Array,
    weights: Array,
    factor: Array,
    every: int,
) -> None:
    size, channels = weights.shape[1], line.shape[1]
    taps = size // channels
    upper, rows = np.zeros((size, size), d.dtype), np.zeros((size, size), d.dtype)
    pivot, shares = np.empty(size), np.empty(size)
    row, gain = np.empty(size, d.dtype), np.empty(size, d.dtype)
    for item in range(len(d)):
        w = weights[item]
        unpack(factor[item], upper, pivot, shares)
        for t in range(d.shape[1]):
            if drift[item, t] > 0:
                _walk(upper, pivot, drift[item, t], rows, shares)
            residual = d[item, t]
            for c in range(channels):
                for j in range(taps):
                    row[c * taps + j] = sample = line[item, c, t + taps - 1 - j]
                    residual -= sample * w[c * taps + j]
            error[item, t] = residual
            step = residual / _measure(upper, pivot, row, 1 / share[item, t], gain)
            for j in range(size):
                w[j] += step * np.conj(gain[j])
            if t % 256 == 255:
                flush(upper)
            if (t + 1) % every == 0:
                for j in range(size):
                    records[item, t // every, j] = w[j]
        pack(upper, pivot, factor[item])


@inner
def _measure(upper: Array, pivot: Array, row: Array, variance: float, gain: Array) -> float:
    """Put `row P` in `gain`, and return the variance of the error."""
    size = len(row)
    for i in range(size - 1, -1, -1):
        lead = row[i]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            lead += row[j] * np.conj(upper[i, j])
        gain[i] = own = scaled(pivot[i], lead)
        turn, grown = scaled(1 / variance, np.conj(lead)), variance + pivot[i] * abs2(lead)
        for j in range(np.uint64(i + 1), np.uint64(size)):
            u = upper[i, j]
            upper[i, j], gain[j] = u - turn * gain[j], gain[j] + own * u
        pivot[i], variance = pivot[i] * (variance / grown), grown
    return variance


@inner
def _walk(upper: Array, pivot: Array, drift: float, rows: Array, shares: Array) -> None:
    """Add `drift` to the diagonal. Row `m` of the identity is first met at pivot `m`."""
    size = len(pivot)
    for i in range(size):
        for j in range(size):
            rows[i, j] = i == j
        shares[i] = drift
        for m in range(i, -1, -1):
            lead = rows[m, i]
            pivot[i], shares[m], keep, take = givens(pivot[i], shares[m], lead)
            for j in range(np.uint64(i + 1), np.uint64(size)):
                u, rest = upper[i, j], rows[m, j]
                rows[m, j], upper[i, j] = rest - lead * u, scaled(keep, u) + take * rest
