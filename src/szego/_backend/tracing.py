"""Derivatives and compiled graphs, which the array API standard leaves to each library."""

import sys
from collections.abc import Callable
from typing import Any, NoReturn, ParamSpec, TypeVar

from .libraries import NUMPY_TYPES, Array, is_jax, is_torch, loaded

_P = ParamSpec("_P")
_T = TypeVar("_T")


def is_compiling() -> bool:
    torch = loaded("torch")
    return torch is not None and bool(torch.compiler.is_compiling())


def is_traced(tensor: Array) -> bool:
    """Whether torch is recording or transforming this tensor, whose memory is then off limits."""
    torch = sys.modules["torch"]
    return is_recording() or type(tensor) not in (torch.Tensor, torch.nn.Parameter)


def is_recording() -> bool:
    """Whether it is doing so to every new tensor."""
    torch = sys.modules["torch"]
    return bool(
        torch.compiler.is_compiling()
        or torch.jit.is_tracing()
        or torch._C._len_torch_dispatch_stack()
        or torch._C._are_functorch_transforms_active()
    )


def is_tracked(*arrays: Array) -> bool:
    """Whether a derivative may be asked for, so that the work which only serves it is due."""
    for x in arrays:
        if isinstance(x, NUMPY_TYPES):
            continue
        if is_torch(x):
            torch = sys.modules["torch"]
            if (x.requires_grad and torch.is_grad_enabled()) or is_traced(x) or _has_tangent(x):
                return True
        elif is_jax(x) and isinstance(x, sys.modules["jax"].core.Tracer):
            return True
    return False


def _has_tangent(tensor: Array) -> bool:
    forward = sys.modules["torch"].autograd.forward_ad
    return bool(forward._current_level >= 0 and forward.unpack_dual(tensor).tangent is not None)


def stop_gradient(x: Array) -> Array:
    if isinstance(x, NUMPY_TYPES):
        return x
    if is_torch(x):
        return x.detach()
    if is_jax(x):
        return sys.modules["jax"].lax.stop_gradient(x)
    return x


def tangent(x: Array) -> Array:
    """Zeros that carry the derivative of `x`."""
    return x - stop_gradient(x)


def refuse_second_derivative() -> NoReturn:
    raise NotImplementedError(
        "szego has no second derivative of angles, frequencies, subspaces, roots, matrix square "
        "roots or spectral factors. Take finite differences of the gradient instead"
    )


def constant_when_traced(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Have `torch.compile` call a function of plain numbers as it traces, and keep the result.

    This is `torch.compiler.assume_constant_result`, without importing torch.
    """
    function._dynamo_marked_constant = True  # type: ignore[attr-defined]
    return function


def plain_number(value: float) -> float:
    """A number as such. `torch.compile` may hold it as a symbol, even an argument's default."""
    if not is_compiling():
        return value
    return sys.modules["torch"].fx.experimental.symbolic_shapes.guard_scalar(value)  # type: ignore[no-any-return]


def outside_graph(reason: str, function: Callable[..., _T], *arguments: Any) -> _T:
    """Call `function` untraced. With `fullgraph=True`, `torch.compile` fails and gives `reason`."""
    if is_compiling():
        torch = sys.modules["torch"]
        torch._dynamo.graph_break(msg=reason)
        function = torch.compiler.disable(function)
    return function(*arguments)
