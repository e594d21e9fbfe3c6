"""`doa.esprit` and `doa.root_music` in white noise, on a line of evenly spaced sensors."""

import math

import numpy as np

from .._array import Array
from . import aberth, eigh
from .loops import EPS, abs2, compiled, over_batch
from .misfit import descend, power_in, respond
from .scene import Scene, conclude, observe


def run(
    R: Array,
    wavelength: Array,
    height: Array,
    positions: Array,
    *,
    method: str,
    order: tuple[int, ...],
    count: int,
    eps: float,
    dead: float,
    limits: tuple[float, ...],
) -> tuple[Array, ...]:
    x, y, _ = (positions[order[-1]] - positions[order[0]]).tolist()
    scene = observe(R, wavelength, height, positions, math.atan2(-x, y), count, eps, dead)
    index, endfire, rows = np.array(order), np.empty(len(R)), np.empty_like(scene.rows)
    over_batch(_line_up, (scene.rows, scene.terms, rows, endfire), index, work=4 * R[0].size)
    if method == "esprit":
        z = _by_shift(scene, rows, index, count)
    else:
        z = _by_roots(rows, endfire, count, limits)
    sine, seen = np.empty(z.shape), np.empty(len(z), bool)
    _sines(z, endfire, sine, seen)
    return conclude(scene, sine, seen, eps, limits[-1])


def _by_shift(scene: Scene, rows: Array, index: Array, count: int) -> Array:
    gram = np.zeros((len(rows), 2 * count, 2 * count), complex)
    over_batch(_gram, (rows, scene.live, gram), index, work=4 * len(index) * gram[0].size)
    rotation = np.empty((len(rows), count, count), complex)
    over_batch(_rotation, (eigh.of_any_size(gram)[1], rotation), work=16 * count**3)
    if count > 2:
        return np.linalg.eigvals(rotation)
    z = np.empty((len(rows), count), complex)
    _small_eigenvalues(rotation, z)
    return z


def _by_roots(rows: Array, endfire: Array, count: int, limits: tuple[float, ...]) -> Array:
    size = rows.shape[1]
    coefficients = np.zeros((len(rows), 2 * size - 1), complex)
    z = np.empty((len(rows), count), complex)
    over_batch(_polynomial, (rows, coefficients), count, work=4 * size**3)
    coefficients.setflags(write=False)
    start = 0.7 ** min(1, 8 / size) * np.exp(0.4j + 2j * np.pi / (size - 1) * np.arange(size - 1))
    (roots,) = aberth.run(coefficients, start[None], steps=26 + size // 2)
    over_batch(_nearest, (rows, roots, endfire, z), limits, work=50 * count * size**2)
    return z


@compiled
def _line_up(rows: Array, manifold: Array, out: Array, endfire: Array, index: Array) -> None:
    """The sensors in their order, less the phase that a sloping line gains from elevation."""
    for item in range(len(rows)):
        terms = manifold[item % len(manifold)]
        endfire[item] = (terms[1, index[-1]] - terms[1, index[0]]) / (len(index) - 1)
        for place, i in enumerate(index):
            level = complex(np.cos(terms[0, i]), -np.sin(terms[0, i]))
            for k in range(len(index)):
                out[item, k, place] = rows[item, k, i] * level


@compiled
def _gram(rows: Array, live: Array, gram: Array, index: Array) -> None:
    """Of the two shifted subspaces side by side, as `shift_rotation` weights them."""
    size, count = len(index), gram.shape[1] // 2
    for item in range(len(rows)):
        span = rows[item, size - count :]
        for s in range(size - 1):
            both = live[item, index[s]] and live[item, index[s + 1]]
            weight = both * (s + 1) * (size - s - 1) * (2 / size) ** 2
            for i in range(2 * count):
                left = weight * np.conj(span[i, s] if i < count else span[i - count, s + 1])
                for j in range(count):
                    gram[item, i, j] += left * span[j, s]
                    gram[item, i, count + j] += left * span[j, s + 1]


@compiled
def _rotation(vectors: Array, rotation: Array) -> None:
    """Gauss-Jordan elimination on the system in `rotation`, whose matrix is positive definite."""
    count = rotation.shape[1]
    system = np.empty((count, 2 * count), np.complex128)
    for item in range(len(vectors)):
        for i in range(count):
            for j in range(2 * count):
                total, other = EPS * (i == j) + 0j, (count + j) % (2 * count)
                for k in range(count):
                    total += vectors[item, count + i, k] * np.conj(vectors[item, other, k])
                system[i, j] = total
        for k in range(count):
            gain = 1 / max(system[k, k].real, EPS)
            for j in range(k + 1, 2 * count):
                system[k, j] *= gain
                for i in range(count):
                    if i != k:
                        system[i, j] -= system[i, k] * system[k, j]
        for i in range(count):
            for j in range(count):
                entry = -np.conj(system[j, count + i])
                rotation[item, i, j] = entry if abs2(entry) < 1e200 else 0


@compiled
def _small_eigenvalues(matrices: Array, z: Array) -> None:
    for item in range(len(z)):
        x = matrices[item]
        middle, half = 0.5 * (x[0, 0] + x[-1, -1]), 0.5 * (x[0, 0] - x[-1, -1])
        spread = np.sqrt(half * half + x[0, 1] * x[1, 0]) if len(x) == 2 else 0j
        z[item, 0], z[item, -1] = middle - spread, middle + spread


@compiled
def _polynomial(rows: Array, coefficients: Array, count: int) -> None:
    size = rows.shape[1]
    for item in range(len(rows)):
        for k in range(size - count):
            for i in range(size):
                for j in range(size):
                    term = rows[item, k, i] * np.conj(rows[item, k, j])
                    coefficients[item, np.uint64(size - 1 + j - i)] += term


@compiled
def _nearest(
    rows: Array, roots: Array, visible: Array, z: Array, limits: tuple[float, ...]
) -> None:
    """As `nearest_roots`."""
    size, count, no = rows.shape[1], z.shape[1], np.bool_(False)
    circle, a, far = np.zeros((3, size)), np.empty((3, size), np.complex128), np.empty(size - 1)
    for i in range(size):
        circle[1, i] = i - (size - 1) / 2
    for item in range(len(rows)):
        noise = rows[item, : size - count]
        for i, root in enumerate(roots[item]):
            beyond = max(abs(np.arctan2(root.imag, root.real)) - visible[item], 0.0)
            far[i] = np.log(abs(root) + 2.0**-1022) ** 2 + beyond**2
        for k in range(count):
            best = 0
            for i in range(size - 1):
                best = i if far[i] < far[best] else best
            root, far[best] = roots[item, best], np.inf
            depth = abs(1 - abs(root))
            if depth < EPS**0.2:
                angle = np.arctan2(root.imag, root.real)
                angle = descend(noise, no, circle, no, angle, np.int64(2), limits, a)[0]
                respond(circle, no, angle, a)
                if power_in(noise, a[0]) * depth <= size * EPS:
                    root = complex(np.cos(angle), np.sin(angle))
            z[item, k] = root


@compiled
def _sines(z: Array, endfire: Array, sine: Array, seen: Array) -> None:
    for item in range(len(z)):
        seen[item] = endfire[item] > 0
        for k in range(z.shape[1]):
            step = np.arctan2(z[item, k].imag, z[item, k].real) if abs2(z[item, k]) > 0 else 0.0
            step = np.pi if step <= -np.pi * (1 - 16 * EPS) else step
            sine[item, k] = step / endfire[item] if seen[item] else 0.0
