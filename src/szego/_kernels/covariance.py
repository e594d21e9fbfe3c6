"""`x x* / n` for up to some dozens of sensors."""

import numpy as np

from .._backend import Array
from .loops import PIECE, as_input, compiled, inner, over_batch
from .simd import WHOLE, aligned, sixteen_dots, widest_vectors


def run(x: Array) -> tuple[Array]:
    none = as_input(np.empty((1, 0), x.dtype.char.lower()))
    return (outer_products(x, none, 1 / x.shape[2]),)


def outer_products(x: Array, factors: Array, gain: float) -> Array:
    """Each snapshot is first multiplied by its factor, unless `factors` is empty."""
    (items, sensors, n), real = x.shape, factors.dtype
    R, parts = np.empty((items, sensors, sensors), x.dtype), 2 if x.dtype.kind == "c" else 1
    over_batch(_loop, (x.view(real), factors, R.view(real)), parts, gain, work=sensors**2 * n)
    return R


@compiled
def _loop(x: Array, factors: Array, R: Array, parts: int, gain: float) -> None:
    """From the real Gram matrix of the real and imaginary parts, each in a row of its own."""
    sensors, n = x.shape[1], x.shape[2] // parts
    rows, length = sensors * parts + -sensors * parts % 4, min(n + -n % WHOLE, PIECE // 8)
    room, gram = np.zeros(rows * length + WHOLE, x.dtype), np.empty((rows // 4, rows // 4, 16))
    room = aligned(room)
    for item in range(len(x)):
        gram[:] = 0
        for start in range(0, n, length):
            size = min(length, n - start)
            for i in range(sensors):
                source = x[item, i, parts * start : parts * (start + size)]
                _spread(source, room[parts * i * length :], parts, length)
            for i in range(sensors * parts if factors.size else 0):
                row, factor = room[i * length :], factors[item, start:]
                for t in range(size):
                    row[t] *= factor[t]
            for i in range(rows // 4):
                for j in range(i + 1):
                    first, second = 4 * i * length, 4 * j * length
                    sixteen_dots(room, first, length, second, length, length, gram[i, j])
        _gather(gram, gain, parts, R[item])


@inner
def _spread(source: Array, room: Array, parts: int, length: int) -> None:
    widest_vectors()
    size, im = len(source) // parts, room[length * (parts - 1) :]
    if parts == 2:
        for t in range(size):
            room[t], im[t] = source[2 * t], source[2 * t + 1]
    else:
        for t in range(size):
            room[t] = source[t]
    for t in range(np.uint64(size), np.uint64(length)):
        room[t] = im[t] = 0


@inner
def _entry(gram: Array, i: int, j: int) -> float:
    return float(gram[np.uint64(i >> 2), np.uint64(j >> 2), np.uint64(4 * (i & 3) + (j & 3))])


@inner
def _gather(gram: Array, gain: float, parts: int, R: Array) -> None:
    poison = 0.0
    for i in range(len(R) * parts):
        poison += 0 * _entry(gram, i, i)
    for i in range(len(R)):
        for j in range(i + 1):
            if parts == 1:
                R[i, j] = R[j, i] = gain * _entry(gram, i, j) + poison
                continue
            re = gain * (_entry(gram, 2 * i, 2 * j) + _entry(gram, 2 * i + 1, 2 * j + 1)) + poison
            im = gain * (_entry(gram, 2 * i + 1, 2 * j) - _entry(gram, 2 * i, 2 * j + 1)) * (j < i)
            R[j, 2 * i], R[j, 2 * i + 1], R[i, 2 * j], R[i, 2 * j + 1] = re, -im, re, im
