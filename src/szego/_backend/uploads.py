"""From the host to a device, where small arrays stay so that a repeated call copies nothing."""

import functools
from typing import Any

import numpy as np

from .host import is_capturing
from .libraries import Array, ArrayLike, DType, Namespace
from .tracing import is_recording

_MOST_BYTES = 1 << 21

# A CUDA graph reads the same memory at every replay, so that must never be freed.
_in_graphs: dict[int, Array] = {}


def from_host(xp: Namespace, values: ArrayLike, dtype: DType | None, place: Any) -> Array:
    """`asarray`. A geometry or a filter's coefficients go to a GPU only once."""
    in_torch = getattr(place, "type", None) in ("cuda", "mps") and not is_recording()
    if not (in_torch or xp.__name__.endswith("cupy")):
        return xp.asarray(values, dtype=dtype, device=place)
    x = np.asarray(values)
    if x.nbytes > _MOST_BYTES:
        return _sent(xp, x, dtype, place if in_torch else place.id)
    held = _held(xp, x.tobytes(), x.dtype, x.shape, dtype, place if in_torch else place.id)
    if is_capturing(place):
        _in_graphs[id(held)] = held
    return held.clone() if in_torch else held.copy()  # which the caller may hand out


@functools.lru_cache(maxsize=128)
def _held(
    xp: Namespace, data: bytes, kind: Any, shape: tuple[int, ...], dtype: DType | None, place: Any
) -> Array:
    return _sent(xp, np.frombuffer(bytearray(data), kind).reshape(shape), dtype, place)


def _sent(xp: Namespace, x: Array, dtype: DType | None, place: Any) -> Array:
    """The copy is complete on return, so any stream may read it."""
    if isinstance(place, int):
        with xp.cuda.Device(place):
            return xp.array(x, dtype=dtype, blocking=True)
    return xp.asarray(x, dtype=dtype, device="cpu").to(place)
