"""Looking at values on the host: where that is free, where it saves much work, or as set-up."""

import math
import sys
from typing import Any

import numpy as np

from .libraries import (
    NUMPY_TYPES,
    Array,
    ArrayLike,
    as_numpy,
    is_cupy,
    is_jax,
    is_numpy,
    is_torch,
    namespace,
)
from .tracing import is_compiling, is_traced, is_tracked, plain_number


def host_view(x: Array) -> Array | None:
    """`x` as NumPy sees it, or None if that takes a transfer or would escape a trace."""
    if isinstance(x, NUMPY_TYPES):
        return np.asarray(x)
    if is_torch(x) and x.is_cpu and not is_traced(x):
        return (x.float() if x.is_floating_point() and x.itemsize < 4 else x).numpy(force=True)
    if is_jax(x) and not is_tracked(x) and all(d.platform == "cpu" for d in x.devices()):
        return np.asarray(x)
    return None


def known_true(flags: Array) -> bool:
    """Whether all flags are set, if that can be seen for free: a loop may then skip idle rounds."""
    seen = host_view(flags)
    return seen is not None and bool(np.count_nonzero(seen) == seen.size)


def may_wait(x: Array) -> bool:
    """Whether `x` is on a device that can be asked for a value: no graph is being recorded."""
    if is_torch(x):
        return x.device.type in ("cuda", "mps") and not is_traced(x) and not is_capturing(x.device)
    return is_cupy(x) and not is_capturing(x.device)


def is_capturing(place: Any) -> bool:
    """Whether work for this device of torch's or CuPy's goes into a CUDA graph."""
    if hasattr(place, "type"):
        return bool(
            place.type == "cuda" and sys.modules["torch"].cuda.is_current_stream_capturing()
        )
    return bool(sys.modules["cupy"].cuda.get_current_stream().is_capturing())


def confirmed(flags: Array) -> bool:
    """As `known_true`, but it waits for a GPU. That has to save hundreds of launches."""
    return bool(flags.all()) if may_wait(flags) else known_true(flags)


def may_stop(flags: Array, rounds: int, first: int = 1) -> bool:
    """Whether a loop may stop after so many `rounds`, since all flags are set.

    A GPU is asked after `first` rounds, and whenever their number has doubled.
    """
    due = rounds % first == 0 and (rounds // first).bit_count() == 1
    return confirmed(flags) if due else known_true(flags)


def known_finite(x: Array) -> bool:
    """Likewise, whether all values are finite. A sum is far quicker than a test of each."""
    seen = host_view(x)
    return seen is not None and bool(np.isfinite(seen.sum()))


def has_values(x: Array) -> bool:
    """Whether `to_host` can read `x`: it is no placeholder, nor one of many under `vmap`."""
    if is_jax(x):
        return not is_tracked(x) or x.to_concrete_value() is not None
    if not is_torch(x):
        return True
    if is_compiling() or x.is_meta or type(x).__name__ in ("FakeTensor", "FunctionalTensor"):
        return False
    return bool(sys.modules["torch"].func.debug_unwrap(x).shape == x.shape)


def to_host(x: ArrayLike) -> Array:
    """A read-only float64 copy in NumPy, waiting for the device if need be. For set-up only."""
    if is_torch(x):
        torch = sys.modules["torch"]
        with torch._C._DisableFuncTorch():
            x = torch.func.debug_unwrap(x).tolist()
    elif is_jax(x):
        x = x.to_concrete_value() if is_tracked(x) else x
    elif is_cupy(x):
        x = x.get()
    elif hasattr(x, "to_device") and not is_numpy(x):
        x = np.from_dlpack(x.to_device(namespace(x).__array_namespace_info__().default_device()))
    copy = np.array(as_numpy(x), dtype=np.float64)
    copy.flags.writeable = False
    return copy


def known_range(value: ArrayLike) -> tuple[float, float] | None:
    """The least and greatest of real values, NaN aside, if they can be seen without a transfer."""
    if isinstance(value, (int, float)):
        value = plain_number(value)
        return None if math.isnan(value) else (value, value)
    if is_compiling():
        return None
    plain = isinstance(value, (list, tuple, range)) or hasattr(value, "to_numpy")
    seen = as_numpy(value) if plain else host_view(value)
    if seen is None:
        return None
    seen = seen.real[~np.isnan(seen)]
    return (float(seen.min()), float(seen.max())) if seen.size else None
