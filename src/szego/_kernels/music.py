"""`doa.music` in white noise, round the circle or along a straight line."""

import math
from typing import Any

import numpy as np

from .._array import Array
from .loops import compiled, over_batch
from .misfit import respond
from .peaks import climb
from .scene import conclude, observe
from .simd import widest_vectors

_TILE = 192


def run(
    R: Array,
    wavelength: Array,
    height: Array,
    positions: Array,
    grid: Array,
    broadside: Array | None = None,
    *,
    steps: int,
    count: int,
    eps: float,
    dead: float,
    limits: tuple[float, ...],
) -> tuple[Array, ...]:
    """Points of a line array's `grid` beyond 1 are not to be used."""
    ahead = math.nan if broadside is None else broadside.item()
    scene = observe(R, wavelength, height, positions, ahead, count, eps, dead)
    misfit, sensors, angular = np.empty((len(R), len(grid))), R.shape[1], broadside is None
    work = 4 * len(grid) * sensors * count
    over_batch(_scan, (scene.rows, scene.terms, misfit), grid, count, angular, work=work)
    options: dict[str, Any] = {"count": count, "steps": steps, "limits": limits, "by_signal": False}
    t, found = climb(
        scene.rows, sensors - count, scene.terms, misfit, grid, angular=angular, **options
    )
    return conclude(scene, t, found, eps, limits[-1])


@compiled
def _scan(rows: Array, terms: Array, misfit: Array, grid: Array, count: int, angular: bool) -> None:
    """From whichever subspace is smaller."""
    widest_vectors()
    sensors = rows.shape[1]
    by_signal = 2 * count < sensors
    first, last = (sensors - count, sensors) if by_signal else (0, sensors - count)
    table, v = np.empty((2, sensors, _TILE)), np.empty((2, _TILE))
    a, sign = np.empty((3, sensors), np.complex128), -1.0 if by_signal else 1.0
    for start in range(0, len(grid), _TILE):
        t = grid[start : start + _TILE]
        for item in range(len(rows)):
            out = misfit[item, start : start + _TILE]
            for p in range(len(t) if item < len(terms) else 0):
                respond(terms[item], angular, t[p], a)
                for i in range(sensors):
                    table[0, i, p], table[1, i, p] = a[0, i].real, a[0, i].imag
            for p in range(len(t)):
                out[p] = sensors * by_signal if angular or t[p] <= 1 else np.inf
            for k in range(first, last):
                for p in range(len(t)):
                    v[0, p] = v[1, p] = 0
                for i in range(sensors):
                    re, im = rows[item, k, i].real, rows[item, k, i].imag
                    for p in range(len(t)):
                        v[0, p] += re * table[0, i, p] + im * table[1, i, p]
                        v[1, p] += re * table[1, i, p] - im * table[0, i, p]
                for p in range(len(t)):
                    out[p] += sign * (v[0, p] ** 2 + v[1, p] ** 2)
