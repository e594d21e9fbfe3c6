"""Cutting a signal into frames."""

import math
from typing import Any

from .._backend import Array, ArrayLike, native, sliding_windows
from .._call import as_array, checks, entry_point, require_memory, time_last
from .._dask import adapter, with_dask
from .._dask.arguments import Arguments


def _over_chunks(function: Any, arguments: Arguments) -> Array:
    x, length, hop = arguments.values()
    dtype = adapter.mapped(function, arguments, {"x": 1}).dtype
    return adapter.lazy_windows(x.astype(dtype), int(length), int(hop))


@entry_point
@time_last("x")
@with_dask(_over_chunks)
def frame(x: ArrayLike, length: int, hop: int) -> Array:
    """Cut a signal into frames, which then serve as a batch.

    Frame ``i`` is ``x[..., i * hop : i * hop + length]``. Nothing is padded, so samples after
    the last whole frame are dropped.

    Parameters
    ----------
    x : array, (..., n)
    length : int
        Samples in a frame, at most `n`.
    hop : int
        Samples from the start of one frame to the start of the next.

    Returns
    -------
    array, (..., 1 + (n - length) // hop, length)
        A new array: writing to it leaves `x` alone.

    Examples
    --------
    >>> from szego.filters import frame
    >>> frame([0, 1, 2, 3, 4, 5], 3, 2)
    array([[0., 1., 2.],
           [2., 3., 4.]])
    """
    x = as_array("x", x)
    checks.axes("x", x, "n")
    length, hop = checks.count("length", length), checks.count("hop", hop)
    if length > x.shape[-1]:
        raise ValueError(
            f"length must be at most the number of samples ({x.shape[-1]}), got {length}"
        )
    require_memory(
        math.prod(x.shape[:-1]) * ((x.shape[-1] - length) // hop + 1) * length,
        length=length,
        hop=hop,
    )
    return native.copied(sliding_windows(x, length, hop))
