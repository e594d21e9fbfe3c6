"""What the modules share: holding a function's options, and keeping their precision."""

from collections.abc import Callable
from typing import Any

import torch

from .._backend.libraries import is_numpy
from .._kernels import use_kernels

Convert = Callable[[torch.Tensor], torch.Tensor]


class Module(torch.nn.Module):
    """Options that are parameters are learnt, and those that are arrays become buffers."""

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__()
        self._names = tuple(options)
        for name, value in options.items():
            if is_numpy(value):
                value = torch.tensor(value.copy()) if value.ndim else value.item()
            if isinstance(value, torch.Tensor) and not isinstance(value, torch.nn.Parameter):
                self.register_buffer(name, value.detach().clone())
            else:
                setattr(self, name, value)

    def extra_repr(self) -> str:
        plain = {k: v for k, v in self._options().items() if not isinstance(v, torch.Tensor)}
        return ", ".join(f"{name}={value!r}" for name, value in plain.items())

    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._names}

    def _try(self, *shape: int, inputs: int = 1) -> None:
        """Run once on zeros, so that a wrong option is refused at once."""
        with torch.no_grad(), use_kernels(False):
            self.forward(*[self._zeros(*shape)] * inputs)

    def _zeros(self, *shape: int) -> torch.Tensor:
        held = [*self.parameters(), *self.buffers()]
        return torch.zeros(shape, device=held[0].device if held else None)

    def _apply(self, fn: Convert, recurse: bool = True) -> Any:
        return super()._apply(lambda x: converted(fn, x), recurse)


def converted(fn: Convert, x: torch.Tensor) -> torch.Tensor:
    """`x` after `to` or its like, but as real or complex as it was, and at least in float32."""
    if x.is_complex():
        return torch.view_as_complex(converted(fn, torch.view_as_real(x.resolve_conj())))
    moved = fn(x)
    if not x.is_floating_point() or moved.dtype in (torch.float32, torch.float64):
        return moved
    return x.to(moved.device, torch.promote_types(moved.real.dtype, torch.float32))
