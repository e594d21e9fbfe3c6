"""A radix-2 FFT for use inside loops, where numba has none.

Every stage has the same geometry (Pease, 1968), so its loop is long and vectorises. A signal is
(2, size), real parts first.
"""

import functools

import numpy as np

from .._backend import Array
from .loops import inner, sharing
from .simd import aligned_zeros, widest_vectors


@functools.lru_cache(maxsize=8)
def plan(size: int) -> tuple[Array, Array, Array]:
    """The twiddle factors, and the `order` for a transform and for `size` times its inverse."""
    stages = np.arange(size.bit_length() - 1)[:, None]
    angles = (np.arange(size // 2) >> stages << stages) * (-2 * np.pi / size)
    order = np.sum((np.arange(size) >> stages & 1) << stages[::-1], axis=0).astype(np.uint32)
    twiddles = aligned_zeros(2 * angles.size).reshape(len(stages), 2, size // 2)
    twiddles[:, 0], twiddles[:, 1] = np.cos(angles), np.sin(angles)
    return twiddles, order, order[-np.arange(size)]


@sharing
def transform(x: Array, spare: Array, twiddles: Array, order: Array, out: Array) -> None:
    """Put as many results in `out` as it has room for. `x` and `spare` are overwritten."""
    reorder(scrambled(x, spare, twiddles), order, out)


@sharing
def scrambled(x: Array, spare: Array, twiddles: Array) -> Array:
    """The transform in bit-reversed order, which products do not mind, in `x` or in `spare`."""
    _stages(x, spare, twiddles)
    return spare if len(twiddles) % 2 else x


@inner
def _stages(x: Array, spare: Array, twiddles: Array) -> None:
    widest_vectors()
    half = twiddles.shape[2]
    for stage in range(len(twiddles)):
        cos, sin = twiddles[stage, 0], twiddles[stage, 1]
        _stage(x[0, :half], x[1, :half], x[0, half:], x[1, half:], cos, sin, spare[0], spare[1])
        x, spare = spare, x


@inner
def reorder(x: Array, order: Array, out: Array) -> None:
    for row in range(len(out)):
        source, target = x[row], out[row]
        for k in range(len(target)):
            target[k] = source[order[k]]


@inner
def _stage(
    a: Array, b: Array, c: Array, d: Array, cos: Array, sin: Array, re: Array, im: Array
) -> None:
    """Butterflies of the halves a + ib and c + id. Passing plain vectors doubles the speed."""
    widest_vectors()
    for k in range(len(cos)):
        p, q, u, v, x, y = a[k] + c[k], b[k] + d[k], a[k] - c[k], b[k] - d[k], cos[k], sin[k]
        re[2 * k], re[2 * k + 1] = p, u * x - v * y
        im[2 * k], im[2 * k + 1] = q, u * y + v * x
