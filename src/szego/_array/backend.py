"""What the array API standard leaves to each library: gradients, tracing and host memory.

No library but NumPy is imported here. One whose array we were handed is already loaded.
"""

import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

Array: TypeAlias = Any
"""An array of any library that follows the array API standard."""
ArrayLike: TypeAlias = Any
"""An `Array`, a number, or nested sequences of numbers."""
DType: TypeAlias = Any
Namespace: TypeAlias = Any

_P = ParamSpec("_P")
_T = TypeVar("_T")
_NUMPY = (np.ndarray, np.generic)


def is_numpy(x: object) -> bool:
    return isinstance(x, _NUMPY)


def is_torch(x: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(x, torch.Tensor)


def is_jax(x: object) -> bool:
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(x, jax.Array)


def is_cupy(x: object) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(x, cupy.ndarray)


def is_compiling() -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and bool(torch.compiler.is_compiling())


def namespace(x: Array) -> Namespace:
    """The standard's functions for `x`. NumPy follows it as it is, and is quicker unwrapped."""
    if isinstance(x, _NUMPY):
        return np
    if is_torch(x):
        import array_api_compat.torch as torch_namespace

        return torch_namespace
    import array_api_compat

    return array_api_compat.array_namespace(x)


def device(x: Array) -> Any:
    """None for JAX, which moves a new array to where the others are and has none under `jit`."""
    return x.device if isinstance(x, _NUMPY) or is_torch(x) or not is_jax(x) else None


def _is_traced(tensor: Array) -> bool:
    """Whether torch is recording or transforming this tensor, whose memory is then off limits."""
    torch = sys.modules["torch"]
    return bool(
        is_compiling()
        or type(tensor) not in (torch.Tensor, torch.nn.Parameter)
        or torch.jit.is_tracing()
        or torch._C._len_torch_dispatch_stack()
        or torch._C._are_functorch_transforms_active()
    )


def is_tracked(*arrays: Array) -> bool:
    """Whether a derivative may be asked for, so that the work which only serves it is due."""
    for x in arrays:
        if isinstance(x, _NUMPY):
            continue
        if is_torch(x):
            torch = sys.modules["torch"]
            if (
                (x.requires_grad and torch.is_grad_enabled())
                or _is_traced(x)
                or torch.autograd.forward_ad.unpack_dual(x).tangent is not None
            ):
                return True
        elif is_jax(x) and isinstance(x, sys.modules["jax"].core.Tracer):
            return True
    return False


def stop_gradient(x: Array) -> Array:
    if is_torch(x):
        return x.detach()
    if is_jax(x):
        return sys.modules["jax"].lax.stop_gradient(x)
    return x


def tangent(x: Array) -> Array:
    """Zeros that carry the derivative of `x`."""
    return x - stop_gradient(x)


def host_view(x: Array) -> Array | None:
    """`x` as NumPy sees it, or None if that takes a transfer or would escape a trace."""
    if isinstance(x, _NUMPY):
        return np.asarray(x)
    if is_torch(x) and x.is_cpu and not _is_traced(x):
        return (x.float() if x.is_floating_point() and x.itemsize < 4 else x).numpy(force=True)
    if is_jax(x) and not is_tracked(x) and all(d.platform == "cpu" for d in x.devices()):
        return np.asarray(x)
    return None


def known_true(flags: Array) -> bool:
    """Whether all flags are set, if that can be seen for free: a loop may then skip idle rounds."""
    seen = host_view(flags)
    return seen is not None and bool(seen.all())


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
        x = sys.modules["torch"].func.debug_unwrap(x).tolist()
    elif is_jax(x):
        x = x.to_concrete_value() if is_tracked(x) else x
    elif is_cupy(x):
        x = x.get()
    elif hasattr(x, "to_device") and not is_numpy(x):
        x = np.from_dlpack(x.to_device(namespace(x).__array_namespace_info__().default_device()))
    copy = np.array(x, dtype=np.float64)
    copy.flags.writeable = False
    return copy


def set_up(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Have `torch.compile` call a function of plain numbers as it traces, and keep the result.

    This is `torch.compiler.assume_constant_result`, without importing torch.
    """
    function._dynamo_marked_constant = True  # type: ignore[attr-defined]
    return function


def outside_graph(reason: str, function: Callable[..., _T], *arguments: Any) -> _T:
    """Call `function` untraced. With `fullgraph=True`, `torch.compile` fails and gives `reason`."""
    if is_compiling():
        torch = sys.modules["torch"]
        torch._dynamo.graph_break(msg=reason)
        function = torch.compiler.disable(function)
    return function(*arguments)
