"""The MUSIC misfit and the steps down it, as `_subspace` defines them.

A subspace is some rows of a matrix of eigenvectors. `terms` (3, sensors) are a manifold's offset,
along and across.
"""

from typing import Any

import numpy as np

from .._array import Array
from .loops import EPS, abs2, compiled, inner, over_batch


def run(
    noise: Array, t: Array, offset: Array, along: Array, across: Array, *, angular: bool
) -> tuple[Array, ...]:
    results = np.empty((len(t), 5, t.shape[1]), t.dtype)
    arrays = (as_rows(noise), t.astype(float), as_terms(offset, along, across), results)
    over_batch(
        _loop, arrays, angular, work=t.shape[1] * noise.shape[1] * (100 + 12 * noise.shape[2])
    )
    return tuple(results[:, i] for i in range(5))


def as_rows(columns: Array) -> Array:
    return np.array(columns.mT, complex, order="C")


def as_terms(*terms: Array) -> Array:
    return np.stack(np.broadcast_arrays(*terms), axis=1, dtype=float)


@compiled
def _loop(noise: Array, t: Array, terms: Array, out: Array, angular: bool) -> None:
    a = np.empty((3, noise.shape[2]), np.complex128)
    for item in range(len(t)):
        for point in range(t.shape[1]):
            respond(terms[item % len(terms)], angular, t[item, point], a)
            for index, value in enumerate(cubic(noise[item], np.bool_(False), a)):
                out[item, index, point] = value


@inner
def rate_of(terms: Array, angular: bool) -> float:
    total = 0.0
    for row in range(1, 3 if angular else 2):
        low = high = terms[row, 0]
        for i in range(terms.shape[1]):
            low, high = min(low, terms[row, i]), max(high, terms[row, i])
        total += (high - low) ** 2
    return float(np.sqrt(total))


@inner
def respond(terms: Array, angular: bool, t: float, a: Array) -> None:
    """Put the response and its first two derivatives in the rows of `a`."""
    sin, cos = (np.sin(t), np.cos(t)) if angular else (t, 1.0)
    for i in range(a.shape[1]):
        swing, slope, bend = terms[1, i] * sin, terms[1, i] * cos, 0.0
        if angular:
            swing, slope = swing + terms[2, i] * cos, slope - terms[2, i] * sin
            bend = -swing
        a[0, i] = z = complex(np.cos(terms[0, i] + swing), np.sin(terms[0, i] + swing))
        a[1, i], a[2, i] = z * complex(0, slope), z * complex(-slope * slope, bend)


@inner
def power_in(rows: Array, a: Array) -> float:
    total = 0.0
    for j in range(len(rows)):
        v = 0j
        for i in range(len(a)):
            v += np.conj(rows[j, i]) * a[i]
        total += abs2(v)
    return total


@inner
def cubic(rows: Array, by_signal: bool, a: Array) -> Any:
    """The misfit and the cubic for half its slope, from rows that span the noise.

    Or else `by_signal`, from rows that span the rest. Those are taken out of `a` in place.
    """
    misfit = c0 = c1 = c2 = c3 = 0.0
    for j in range(len(rows) if by_signal else 0):
        v0, v1, v2 = _products(rows[j], a)
        for i in range(a.shape[1]):
            a[0, i] -= v0 * rows[j, i]
            a[1, i] -= v1 * rows[j, i]
            a[2, i] -= v2 * rows[j, i]
    for j in range(a.shape[1] if by_signal else len(rows)):
        v0, v1, v2 = (a[0, j], a[1, j], a[2, j]) if by_signal else _products(rows[j], a)
        misfit += abs2(v0)
        c0 += (np.conj(v0) * v1).real
        c1 += abs2(v1) + (np.conj(v0) * v2).real
        c2 += 1.5 * (np.conj(v1) * v2).real
        c3 += 0.5 * abs2(v2)
    return misfit, c0, c1, c2, c3


@inner
def _products(row: Array, a: Array) -> Any:
    v0 = v1 = v2 = 0j
    for i in range(len(row)):
        weight = np.conj(row[i])
        v0, v1, v2 = v0 + weight * a[0, i], v1 + weight * a[1, i], v2 + weight * a[2, i]
    return v0, v1, v2


@inner
def descend(
    rows: Array,
    by_signal: bool,
    terms: Array,
    angular: bool,
    t: float,
    steps: int,
    limits: Any,
    a: Array,
) -> tuple[float, float, float]:
    """`t` at the bottom, the last step, and the twin nearby. It stops early once it is there."""
    unit, step, twin = 1 / max(rate_of(terms, angular), 3.0), 0.0, t
    longest, reach = limits[0] * unit, limits[1] * unit
    for _ in range(steps):
        respond(terms, angular, t, a)
        _, c0, c1, c2, c3 = cubic(rows, by_signal, a)
        near, far = _minima(c0, c1, c2, c3)
        step = min(max(near, -longest), longest)
        t, twin = t + step, t + (far if abs(far) <= reach else step)
        if abs(step) < 1e-9 * unit:
            break
    return t, step, twin


@inner
def _minima(c0: float, c1: float, c2: float, c3: float) -> tuple[float, float]:
    shift = c2 / (3 * c3)
    p = c1 / (3 * c3) - shift * shift
    q = shift * shift * shift + (c0 - shift * c1) / (2 * c3)
    excess = q * q + p * p * p
    if excess < 0:
        radius = np.sqrt(-p)
        third = np.arccos(min(max(q / (p * radius), -1.0), 1.0)) / 3
        far = 2 * radius * np.cos(third) - shift
        near = 2 * radius * np.cos(third + 2 * np.pi / 3) - shift
        if -3 * shift - near - far < 0:
            near, far = far, near
    else:
        cube = -np.copysign((abs(q) + np.sqrt(excess)) ** (1 / 3), q)
        near = far = cube - p / cube - shift
    near = near if np.isfinite(near) else 0.0
    rise = c1 + near * (2 * c2 + 3 * c3 * near)
    return near - ((c0 + near * (c1 + near * (c2 + near * c3))) / rise if rise > 0 else 0.0), far


@inner
def coincide(a: Array, b: Array, rate: float, within: float) -> bool:
    overlap = 0j
    for i in range(len(a)):
        overlap += np.conj(a[i]) * b[i]
    return bool(1 - abs2(overlap) / len(a) ** 2 <= (within * min(rate, 1.0)) ** 2 + 16 * EPS)
