"""Steps down the MUSIC misfit.

A subspace is some rows of a matrix. The rows of `terms` are those of a `Manifold`.
"""

from typing import Any

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, inner, over_batch


def run(
    basis: Array,
    t: Array,
    unit: Array,
    *terms: Array,
    steps: int,
    by_signal: bool,
    twin_reach: float,
) -> tuple[Array, ...]:
    results = np.empty((3, len(basis), t.shape[1]), t.dtype)
    rows = np.array(basis.mT, complex, order="C")
    manifold = np.stack(np.broadcast_arrays(*terms), axis=1, dtype=float)
    arrays = (rows, t.astype(float), unit.astype(float), manifold, *results)
    work = steps * t.shape[1] * rows.shape[2] * (100 + 12 * rows.shape[1])
    over_batch(_loop, arrays, steps, by_signal, twin_reach, work=work)
    return tuple(results)


@compiled
def _loop(
    rows: Array,
    starts: Array,
    units: Array,
    terms: Array,
    ends: Array,
    last_steps: Array,
    twins: Array,
    steps: int,
    by_signal: bool,
    twin_reach: float,
) -> None:
    a = np.empty((3, rows.shape[2]), np.complex128)
    for item in range(len(rows)):
        unit = units[item % len(units), 0]
        for point in range(starts.shape[1]):
            t = twin = starts[item % len(starts), point]
            step = 0.0
            for _ in range(steps):
                _respond(terms[item % len(terms)], t, a)
                c0, c1, c2, c3 = _cubic(rows[item], by_signal, a)
                near, far = _minima(c0, c1, c2, c3)
                step = min(max(near, -unit), unit)
                t, twin = t + step, t + (far if abs(far) <= twin_reach * unit else step)
                if abs(step) < 1e-9 * unit:  # further steps would change nothing
                    break
            ends[item, point], last_steps[item, point], twins[item, point] = t, step, twin


@inner
def _respond(terms: Array, t: float, a: Array) -> None:
    """Put the response and its first two derivatives in the rows of `a`."""
    angular = len(terms) == 3
    sin, cos = (np.sin(t), np.cos(t)) if angular else (t, 1.0)
    for i in range(a.shape[1]):
        swing, slope, bend = terms[1, i] * sin, terms[1, i] * cos, 0.0
        if angular:
            swing, slope = swing + terms[2, i] * cos, slope - terms[2, i] * sin
            bend = -swing
        a[0, i] = z = complex(np.cos(terms[0, i] + swing), np.sin(terms[0, i] + swing))
        a[1, i], a[2, i] = z * complex(0, slope), z * complex(-slope * slope, bend)


@inner
def _cubic(rows: Array, by_signal: bool, a: Array) -> Any:
    """The cubic for half the misfit's slope, from rows that span the noise.

    Or else `by_signal`, from rows that span the rest. Those are taken out of `a` in place.
    """
    c0 = c1 = c2 = c3 = 0.0
    for j in range(len(rows) if by_signal else 0):
        v0, v1, v2 = _products(rows[j], a)
        for i in range(a.shape[1]):
            a[0, i] -= v0 * rows[j, i]
            a[1, i] -= v1 * rows[j, i]
            a[2, i] -= v2 * rows[j, i]
    for j in range(a.shape[1] if by_signal else len(rows)):
        v0, v1, v2 = (a[0, j], a[1, j], a[2, j]) if by_signal else _products(rows[j], a)
        c0 += (np.conj(v0) * v1).real
        c1 += abs2(v1) + (np.conj(v0) * v2).real
        c2 += 1.5 * (np.conj(v1) * v2).real
        c3 += 0.5 * abs2(v2)
    return c0, c1, c2, c3


@inner
def _products(row: Array, a: Array) -> Any:
    v0 = v1 = v2 = 0j
    for i in range(len(row)):
        weight = np.conj(row[i])
        v0, v1, v2 = v0 + weight * a[0, i], v1 + weight * a[1, i], v2 + weight * a[2, i]
    return v0, v1, v2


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
