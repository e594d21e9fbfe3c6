"""Getting the most from 512-bit vector units. Elsewhere none of this has any effect."""

import contextlib
from typing import Any

import numba
import numba.extending
import numpy as np

from .._backend import Array
from .loops import compiled, inner, sharing

WHOLE = 16


def _widest_vectors(typing_context: Any) -> Any:
    """Called first in a compiled function, this lifts LLVM's own limit of 256 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        with contextlib.suppress(TypeError):  # llvmlite's own `add` knows only attributes by name
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return numba.void(), generate


widest_vectors = numba.extending.intrinsic(_widest_vectors)


@compiled
def aligned_zeros(count: int) -> Array:
    return aligned(np.zeros(count + 8))[:count]


@inner
def sixteen_dots(
    x: Array, first: int, step: int, second: int, stride: int, n: int, out: Array
) -> None:
    """Add `sum_t conj(x[first + i step + t]) x[second + j stride + t]` to `out[4 i + j]`.

    Eight loads serve sixteen products. If the `n` terms are a multiple of `WHOLE`, none is slow.
    """
    widest_vectors()
    zero = x.dtype.type(0)
    s0 = s1 = s2 = s3 = (zero, zero, zero, zero)
    p, q, u, v = np.uint64(first), np.uint64(second), np.uint64(step), np.uint64(stride)
    for t in range(np.uint64(n)):
        row = x[q + t], x[q + v + t], x[q + v + v + t], x[q + v + v + v + t]
        s0, s1 = _add(s0, x[p + t], row), _add(s1, x[p + u + t], row)
        s2, s3 = _add(s2, x[p + u + u + t], row), _add(s3, x[p + u + u + u + t], row)
    for i, sums in enumerate((s0, s1, s2, s3)):
        out[4 * i] += sums[0]
        out[4 * i + 1] += sums[1]
        out[4 * i + 2] += sums[2]
        out[4 * i + 3] += sums[3]


@inner
def _add(sums: Any, x: Any, row: Any) -> Any:
    x = np.conj(x)
    return sums[0] + x * row[0], sums[1] + x * row[1], sums[2] + x * row[2], sums[3] + x * row[3]


@sharing
def aligned(room: Array) -> Array:
    """From its first cache line on. A wide vector that straddles two costs twice as much."""
    return room[-np.int64(room.ctypes.data) % 64 // room.itemsize :]
