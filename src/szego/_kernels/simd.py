"""Getting the most from 512-bit vector units. Elsewhere none of this has any effect."""

import contextlib
from typing import Any

import numba
import numba.extending
import numpy as np

from .._array import Array
from .loops import compiled


def _widest_vectors(typing_context: Any) -> Any:
    """Called first in a compiled function, this lifts LLVM's own limit of 256 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        with contextlib.suppress(TypeError):  # llvmlite's own `add` knows only attributes by name
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return numba.void(), generate


widest_vectors = numba.extending.intrinsic(_widest_vectors)


@compiled
def aligned_zeros(count: int) -> Array:
    """Doubles that start on a cache line. A wide vector that straddles two costs twice as much."""
    room = np.zeros(count + 8)
    start = (8 - np.int64(room.ctypes.data) // 8 % 8) % 8
    return room[start : start + count]
