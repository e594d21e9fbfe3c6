"""An identity that torch can differentiate once, in either mode, and raises the second time."""

from typing import Any, NoReturn

import torch
from torch.autograd import forward_ad

from .libraries import Array
from .tracing import is_tracked, refuse_second_derivative


@torch.compiler.allow_in_graph  # type: ignore[untyped-decorator]
def once(x: Array) -> Array:
    return x if torch.jit.is_tracing() or torch.compiler.is_exporting() else _Once.apply(x)


class _Once(torch.autograd.Function):
    """Its derivative is made to depend on `x`, through zeros that cannot be differentiated."""

    generate_vmap_rule = True

    @staticmethod
    def forward(x: Array) -> Array:
        return x.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Array], output: Array) -> None:
        ctx.save_for_backward(*inputs)
        ctx.save_for_forward(*inputs)

    @staticmethod
    def backward(ctx: Any, seed: Array) -> Array:
        (x,) = ctx.saved_tensors
        return seed + _Never.apply(x) if is_tracked(x) else seed

    @staticmethod
    def jvp(ctx: Any, change: Array) -> Array:
        (x,) = ctx.saved_tensors
        with forward_ad._set_fwd_grad_enabled(True):  # or an outer level would pass unseen
            return change + _Never.apply(forward_ad.unpack_dual(x).primal)


class _Never(torch.autograd.Function):
    generate_vmap_rule = True

    @staticmethod
    def forward(x: Array) -> Array:
        return torch.zeros_like(x)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Array], output: Array) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, seed: Array) -> NoReturn:
        refuse_second_derivative()

    jvp = backward
