"""Recursive least squares by square-root-free Givens rotations (Gentleman, 1973).

The information is held as `U* diag(pivot) U` with U unit upper triangular. Rotating a new row
into it leaves the a-priori error in the last column, so the weights are solved for only once.
"""

from typing import Any

import numpy as np

from .._backend import Array
from .loops import (
    NOTHING,
    abs2,
    compiled,
    double,
    inlined,
    inner,
    over_batch,
    records_like,
    scaled,
    sharing,
    unrolled,
)

_NEGLIGIBLE = 1e-120


def run(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    w: Array,
    factor: Array,
    *,
    every: int,
    **_of_blocks: object,
) -> tuple[Array, ...]:
    n, size, dtype = d.shape[1], w.shape[1], d.dtype
    d, line, decay, active, floor, w, factor = map(
        double, (d, line, decay, active, floor, w, factor)
    )
    results = np.empty_like(d), records_like(w, n // every), w.copy(), factor.copy()
    work = n * (3 * size**2 + 100)
    over_batch(
        _loop, (d, line, decay, active, floor, *results), every, unrolled(size, d.size), work=work
    )
    return tuple(x.astype(dtype, copy=False) for x in results)


@compiled
def _loop(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    error: Array,
    records: Array,
    w: Array,
    factor: Array,
    every: int,
    known: tuple[int, ...],
) -> None:
    size, n, channels = len(known) or w.shape[1], d.shape[1], line.shape[1]
    taps = size // channels
    # The last column holds what the weights at the start of the call leave unexplained.
    upper, rows = np.zeros((size, size + 1), d.dtype), np.zeros((4, size + 1), d.dtype)
    pivot, power, floors = np.empty(size), np.empty(size), np.empty((4, size))
    decays, shares = np.empty(4), np.empty(4)
    for item in range(len(d)):
        unpack(factor[item], upper, pivot, power)
        start, due = 0, every
        while start < n:
            taken = min(4, n - start, due - start)
            for s in range(taken):
                t = start + s
                residual = d[item, t]
                for c in range(channels):
                    for j in range(taps):
                        sample = line[item, c, np.uint64(t + taps - 1 - j)]
                        rows[s, np.uint64(c * taps + j)] = sample
                        residual -= sample * w[item, np.uint64(c * taps + j)]
                rows[s, size] = residual
                kept, share, least = decay[item, t], active[item, t], floor[item]
                decays[s], shares[s] = kept, share
                for i in range(size):
                    power[i] = kept * power[i] + share * abs2(rows[s, i]) + NOTHING
                    floors[s, i] = least * power[i] + NOTHING
            for s in range(taken, 4):  # samples that change nothing
                decays[s], shares[s] = 1, 0
                for i in range(size):
                    rows[s, i] = floors[s, i] = 0
            _rotate(upper, pivot, rows, decays, shares, floors, size)
            for s in range(taken):
                error[item, start + s] = rows[s, size]
            start += taken
            if start % 256 < taken:
                flush(upper)
            if start == due:
                solve(upper, w[item], records[item, due // every - 1], rows[0])
                due += every
        solve(upper, w[item], w[item], rows[0])
        pack(upper, pivot, factor[item])


@inlined
def _rotate(
    upper: Array, pivot: Array, rows: Array, decays: Array, shares: Array, floors: Array, size: int
) -> None:
    """Take in four samples, one after another, in a single pass over the triangle."""
    share0, share1, share2, share3 = shares[0], shares[1], shares[2], shares[3]
    for i in range(size):
        x0, x1, x2, x3 = rows[0, i], rows[1, i], rows[2, i], rows[3, i]
        p, share0, keep0, take0 = givens(max(decays[0] * pivot[i], floors[0, i]), share0, x0)
        p, share1, keep1, take1 = givens(max(decays[1] * p, floors[1, i]), share1, x1)
        p, share2, keep2, take2 = givens(max(decays[2] * p, floors[2, i]), share2, x2)
        p, share3, keep3, take3 = givens(max(decays[3] * p, floors[3, i]), share3, x3)
        pivot[i] = p
        for j in range(np.uint64(i + 1), np.uint64(size + 1)):
            u = upper[i, j]
            rows[0, j], u = rows[0, j] - x0 * u, scaled(keep0, u) + take0 * rows[0, j]
            rows[1, j], u = rows[1, j] - x1 * u, scaled(keep1, u) + take1 * rows[1, j]
            rows[2, j], u = rows[2, j] - x2 * u, scaled(keep2, u) + take2 * rows[2, j]
            rows[3, j], u = rows[3, j] - x3 * u, scaled(keep3, u) + take3 * rows[3, j]
            upper[i, j] = u


@inlined
def givens(pivot: float, share: float, lead: Any) -> tuple[float, float, float, Any]:
    """Rotate a row of weight `share` that starts with `lead` into one of weight `pivot`."""
    grown = pivot + share * abs2(lead)
    inverse = 1 / grown
    keep = pivot * inverse
    return grown, share * keep, keep, scaled(share * inverse, np.conj(lead))


@inner
def solve(upper: Array, w: Array, out: Array, change: Array) -> None:
    """Put in `out` the weights `w` plus the change that the last column asks for."""
    for i in range(len(w) - 1, -1, -1):
        total = upper[i, len(w)]
        for j in range(np.uint64(i + 1), np.uint64(len(w))):
            total -= upper[i, j] * change[j]
        change[i], out[i] = total, w[i] + total


@inner
def pack(upper: Array, pivot: Array, factor: Array) -> None:
    for i in range(len(pivot)):
        root = factor[i, i] = np.sqrt(pivot[i])
        for j in range(i + 1, len(pivot)):
            factor[j, i], factor[i, j] = np.conj(upper[i, j]) * root, 0


@sharing
def unpack(factor: Array, upper: Array, pivot: Array, power: Array) -> None:
    upper[:], power[:] = 0, 0
    for i in range(len(pivot)):
        root = factor[i, i].real
        pivot[i] = root * root
        for j in range(i, len(pivot)):
            power[j] += abs2(factor[j, i])
            if j > i and root != 0:
                upper[i, j] = np.conj(factor[j, i]) / root


@inner
def flush(upper: Array) -> None:
    for i in range(upper.shape[0]):
        for j in range(i + 1, upper.shape[0]):
            if abs2(upper[i, j]) < _NEGLIGIBLE**2:
                upper[i, j] = 0
