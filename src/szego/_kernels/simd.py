"""Getting the most from 512-bit vector units. It is all right on narrower ones too."""

import contextlib
import functools
from typing import Any

import numba
import numba.extending
import numpy as np
from llvmlite import ir

from .._backend import Array
from .loops import compiled, inner, sharing

WHOLE = 16


def _marking(*attributes: str) -> Any:
    """A function which, called in a compiled one, gives that these attributes of LLVM's."""

    def mark(typing_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            with contextlib.suppress(TypeError):  # llvmlite's own `add` knows only some by name
                set.update(builder.function.attributes, attributes)

        return numba.void(), generate

    return numba.extending.intrinsic(mark)


widest_vectors = _marking('"prefer-vector-width"="512"')
"""Lifts LLVM's own limit of 256 bits."""
briefly = _marking("noinline", "optsize", "minsize")
"""Keeps loops as they are written. Vectorising one of little weight can take a second."""


def _no_overlap(typing_context: Any) -> Any:
    """Called in an `inner` function, this promises that what it writes is in no other argument.

    Without that, a loop checks each time, and takes rows that are read backwards for an overlap.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for argument in builder.function.args:
            if isinstance(argument.type, ir.PointerType):
                argument.add_attribute("noalias")

    return numba.void(), generate


no_overlap = numba.extending.intrinsic(_no_overlap)

LANES = 64


def _add_products(typing_context: Any, out: Any, a: Any, b: Any, sign: Any, turn: Any) -> Any:
    """`out += sign a conj(b)`, with `a` conjugated if `turn` is -1.

    The arrays are doubles (2, LANES), real parts over imaginary ones. As a loop it would spend half
    its time checking that they do not overlap.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, flags = ir.VectorType(ir.DoubleType(), 8), ("contract", "reassoc")
        starts = [
            builder.bitcast(context.make_array(kind)(context, builder, x).data, vector.as_pointer())
            for kind, x in zip(signature.args[:3], arguments, strict=False)
        ]
        sign, turn = ir.Constant(vector, 0.0), ir.Constant(vector, 0.0)
        for lane in map(ir.IntType(32), range(8)):
            sign = builder.insert_element(sign, arguments[3], lane)
            turn = builder.insert_element(turn, arguments[4], lane)
        times, plus = (functools.partial(f, flags=flags) for f in (builder.fmul, builder.fadd))
        for first in range(LANES // 8):
            places = [
                builder.gep(start, [ir.IntType(32)(first + part * LANES // 8)])
                for start in starts
                for part in range(2)
            ]
            re, im, a_re, a_im, b_re, b_im = (builder.load(place, align=8) for place in places)
            a_re, a_im = times(sign, a_re), times(times(sign, turn), a_im)
            builder.store(plus(plus(re, times(a_re, b_re)), times(a_im, b_im)), places[0], align=8)
            im = builder.fsub(plus(im, times(a_im, b_re)), times(a_re, b_im), flags=flags)
            builder.store(im, places[1], align=8)

    return numba.void(out, a, b, numba.float64, numba.float64), generate


add_products = numba.extending.intrinsic(_add_products)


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
