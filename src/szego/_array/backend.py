"""What the array API standard leaves to each library: gradients, host memory and warnings.

No library but NumPy is imported here. One whose array we were handed is already loaded.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import array_api_compat
import numpy as np

Array: TypeAlias = Any
"""An array of any library that follows the array API standard."""
ArrayLike: TypeAlias = Any
"""An `Array`, a number, or nested sequences of numbers."""
DType: TypeAlias = Any
Namespace: TypeAlias = Any

_P = ParamSpec("_P")
_T = TypeVar("_T")


def is_numpy(x: object) -> bool:
    return isinstance(x, (np.ndarray, np.generic))


def is_torch(x: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(x, torch.Tensor)


def _is_jax(x: object) -> bool:
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(x, jax.Array)


def _is_compiling() -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and bool(torch.compiler.is_compiling())


def namespace(x: Array) -> Namespace:
    """The standard's functions for `x`. NumPy follows it as it is, and is quicker unwrapped."""
    if is_numpy(x):
        return np
    if is_torch(x):
        import array_api_compat.torch as torch_namespace

        return torch_namespace
    return array_api_compat.array_namespace(x)


def device(x: Array) -> Any:
    return x.device if is_numpy(x) or is_torch(x) else array_api_compat.device(x)


def _is_traced(tensor: Array) -> bool:
    """Whether torch is recording or transforming this tensor, whose memory is then off limits."""
    torch = sys.modules["torch"]
    return bool(
        _is_compiling()
        or type(tensor) not in (torch.Tensor, torch.nn.Parameter)
        or torch.jit.is_tracing()
        or torch._C._len_torch_dispatch_stack()
        or torch._C._are_functorch_transforms_active()
    )


def is_tracked(*arrays: Array) -> bool:
    """Whether a derivative may be asked for, so that the work which only serves it is due."""
    for x in arrays:
        if is_torch(x):
            torch = sys.modules["torch"]
            if (
                (x.requires_grad and torch.is_grad_enabled())
                or _is_traced(x)
                or torch.autograd.forward_ad.unpack_dual(x).tangent is not None
            ):
                return True
        elif _is_jax(x):
            return True
    return False


def stop_gradient(x: Array) -> Array:
    if is_torch(x):
        return x.detach()
    if _is_jax(x):
        return sys.modules["jax"].lax.stop_gradient(x)
    return x


def tangent(x: Array) -> Array:
    """Zeros that carry the derivative of `x`."""
    return x - stop_gradient(x)


def host_view(x: Array) -> Array | None:
    """`x` as NumPy sees it, or None if that takes a transfer or would escape a trace."""
    if is_numpy(x):
        return np.asarray(x)
    if is_torch(x) and x.device.type == "cpu" and not _is_traced(x):
        return x.detach().resolve_conj().resolve_neg().numpy()
    return None


def known_true(flags: Array) -> bool:
    """Whether all flags are set, if that can be seen for free: a loop may then skip idle rounds."""
    seen = host_view(flags)
    return seen is not None and bool(seen.all())


def to_host(x: Array) -> Array:
    """A read-only float64 copy in NumPy, waiting for the device if need be. For set-up only."""
    if hasattr(x, "tolist"):
        values = x if is_numpy(x) else x.tolist()
    else:
        values = np.from_dlpack(
            x.to_device(namespace(x).__array_namespace_info__().default_device())
        )
    copy = np.array(values, dtype=np.float64)
    copy.flags.writeable = False
    return copy


def quiet(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Turn off NumPy's floating-point warnings: a bad item is reported by its NaN result."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if _is_compiling():
            return function(*args, **kwargs)
        with np.errstate(all="ignore"):
            # With its default, NumPy copies rows shorter than 8192 through a buffer before it
            # works on them. Leaving the block restores the setting.
            np.setbufsize(256)
            return function(*args, **kwargs)

    return wrapper
