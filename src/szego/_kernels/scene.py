"""What the direction kernels share: from covariances to subspaces, and from peaks to a result."""

from typing import NamedTuple

import numpy as np

from .._array import Array
from . import eigh
from .loops import EPS, abs2, compiled, over_batch
from .misfit import coincide, power_in, rate_of, respond


class Scene(NamedTuple):
    """As `doa`'s `View`, for white noise."""

    rows: Array
    """The eigenvectors, those of the noise first, with zeros for dead channels."""
    live: Array
    margin: Array
    """NaN for a bad item."""
    terms: Array
    """(batch or 1, 3, sensors)"""
    height: Array
    ahead: float
    """The broadside from which a line array's sines count. NaN if there is none."""


def observe(
    R: Array,
    wavelength: Array,
    height: Array,
    positions: Array,
    ahead: float,
    count: int,
    eps: float,
    dead: float,
) -> Scene:
    R, size = R.astype(complex, order="C"), R.shape[1]
    live, margin = np.empty(R.shape[:2], bool), np.empty(len(R))
    terms = np.empty((max(len(wavelength), len(height)), 3, size))
    _phases(positions, wavelength, height, ahead, terms)
    over_batch(_whiten, (R, wavelength, height, live, margin), dead, work=10 * size**2)
    values, vectors = eigh.of_any_size(R)
    over_batch(_split, (values, vectors, live, R, margin), count, eps, work=4 * size**2)
    return Scene(R, live, margin, terms, height, ahead)


def conclude(scene: Scene, t: Array, found: Array, eps: float, same: float) -> tuple[Array, ...]:
    """Azimuths, elevations and `resolved`, from angles or sines `t`. It writes over those."""
    elevation = np.empty_like(t)
    arrays = (scene.rows, scene.margin, scene.terms, scene.height, t, elevation, found)
    over_batch(_conclude, arrays, scene.ahead, eps, same, work=t.shape[1] * 8 * scene.rows[0].size)
    return t, elevation, found


@compiled
def _phases(positions: Array, wavelength: Array, height: Array, ahead: float, terms: Array) -> None:
    for row in range(len(terms)):
        length, up = wavelength[row % len(wavelength)], height[row % len(height)]
        if not (length > 0 and np.isfinite(up)):
            length, up = 1.0, 0.0
        level, rise = 2 * np.pi / length * np.cos(up), 2 * np.pi / length * np.sin(up)
        cos, sin = (1.0, 0.0) if np.isnan(ahead) else (np.cos(ahead), np.sin(ahead))
        for i in range(len(positions)):
            x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
            terms[row, 0, i], terms[row, 2, i] = rise * z, level * x
            terms[row, 1, i] = level * y * cos - level * x * sin


@compiled
def _whiten(
    matrices: Array, wavelength: Array, height: Array, live: Array, margin: Array, dead: float
) -> None:
    size = matrices.shape[1]
    for item in range(len(matrices)):
        R, scale, poison, median = matrices[item], 0.0, 0.0, 0.0
        for i in range(size):
            scale += abs(R[i, i].real) / size
        gain = 0.5 / scale if scale >= 2.0**-1022 else 0.5
        for i in range(size):
            for j in range(i + 1):
                z = gain * R[i, j] + gain * np.conj(R[j, i])
                R[i, j], R[j, i], poison = z, np.conj(z), poison + abs2(0 * z)
        known = wavelength[item % len(wavelength)] > 0 and np.isfinite(height[item % len(height)])
        margin[item] = 0.0 if known and poison == 0 else np.nan
        for i in range(size):
            lower = 0
            for j in range(size):
                lower += R[j, j].real < R[i, i].real
            if lower <= size // 2:
                median = max(median, R[i, i].real)
        for i in range(size):
            live[item, i] = not R[i, i].real < dead * median
        for i in range(size):
            for j in range(size):
                if poison != 0 or not (live[item, i] and live[item, j]):
                    R[i, j] = poison != 0 and i == j


@compiled
def _split(
    values: Array, vectors: Array, live: Array, rows: Array, margin: Array, count: int, eps: float
) -> None:
    size = values.shape[1]
    for item in range(len(values)):
        v, mean = values[item], 0.0
        rounding = 2 * eps * max(-v[0], v[size - 1]) * np.sqrt(size)
        for k in range(size - count):
            mean += v[k] / (size - count)
        gap = v[size - count] - v[size - count - 1]
        if gap > rounding:
            margin[item] += gap / (abs(mean) + rounding)
        for k in range(size):
            for i in range(size):
                rows[item, k, i] = vectors[item, i, k] * live[item, i]


@compiled
def _conclude(
    rows: Array,
    margin: Array,
    manifold: Array,
    height: Array,
    azimuth: Array,
    elevation: Array,
    resolved: Array,
    ahead: float,
    eps: float,
    same: float,
) -> None:
    """As `are_sources`, `from_sine` and `in_order`."""
    sensors, count, angular = rows.shape[1], azimuth.shape[1], np.isnan(ahead)
    a, dimensions = np.empty((count, 3, sensors), np.complex128), sensors - count
    for item in range(len(rows)):
        t, terms = azimuth[item], manifold[item % len(manifold)]
        rate, sound, least, most = rate_of(terms, angular), margin[item] > 0, 1.0, 0.0
        for k in range(count):
            at = t[k] if angular else min(max(t[k], -1.0), 1.0)
            respond(terms, angular, at, a[k])
            inside = power_in(rows[item, dimensions:], a[k, 0])
            share = inside / (inside + power_in(rows[item, :dimensions], a[k, 0]))
            least, most = min(least, share), max(most, share)
            sound &= abs(t[k] - at) * rate <= np.pi
            for j in range(k):
                sound &= not coincide(a[j, 0], a[k, 0], rate, same)
            angle, place = at if angular else ahead + np.arcsin(at), k
            turns = np.ceil((angle - np.pi * (1 + 16 * eps)) / (2 * np.pi))
            angle = min(angle - 2 * np.pi * turns, np.pi)
            angle = np.nan if np.isnan(margin[item]) else angle
            while place > 0 and t[place - 1] > angle:
                t[place], place = t[place - 1], place - 1
            t[place], elevation[item, k] = angle, height[item % len(height)] + 0 * angle
        chance = sensors * ((1 - least) ** dimensions - 4 * EPS)
        resolved[item] &= sound and 2 * least >= most and chance < min(margin[item], 1.0) ** 3
