"""A primitive as one operator of a compiled or exported graph, whatever the sizes of its arrays.

Importing this registers the operators `szego::primitive` and `szego::adjoint`.
"""

import ast
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import torch

from .environment import run_plainly
from .libraries import Array
from .precision import is_kept, kept
from .rules import RULED, Arrays, Options
from .torch_nodes import Call, Node, in_forward_mode, transforms
from .tracing import constant_when_traced

# After a primitive's name: it was traced under `keep_precision`, which decides some dtypes.
_KEPT = "/kept"

_LIBRARY = torch.library.Library("szego", "DEF")
_LIBRARY.define("primitive(str name, str options, Tensor[] arrays) -> Tensor[]")
_LIBRARY.define(
    "adjoint(str name, str options, Tensor[] arrays, Tensor[] results, Tensor[] seeds, "
    "bool[] wanted) -> Tensor[]"
)


def traced(name: str, arrays: Arrays, options: Options) -> Arrays:
    """The results in a graph.

    An export whose sizes are all fixed gets torch's own operations, and so runs without szego.
    """
    symbols = torch.fx.experimental.symbolic_shapes
    fixed = all(symbols.has_static_value(size) for x in arrays for size in x.shape)
    if (
        _is_transformed()
        or _is_for_onnx()
        or (fixed and _is_exporting())
        or arrays[0].shape[0] == 0
    ):
        return RULED[name].definition(*arrays, **options)
    text = _written(tuple((key, _constant(value)) for key, value in options.items()))
    return tuple(torch.ops.szego.primitive(name + _KEPT * is_kept(), text, list(arrays)))


@constant_when_traced
def _is_transformed() -> bool:
    return bool(transforms()) or torch.autograd.forward_ad._current_level >= 0


@constant_when_traced
def _is_for_onnx() -> bool:
    return bool(torch.onnx.is_in_onnx_export())


@constant_when_traced
def _is_exporting() -> bool:
    return bool(torch.compiler.is_exporting())


def _constant(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_constant, value))
    return torch.fx.experimental.symbolic_shapes.guard_scalar(value)


@constant_when_traced
def _written(options: tuple[tuple[str, Any], ...]) -> str:
    return repr(dict(options))


@functools.lru_cache(maxsize=256)
def _read(options: str) -> Options:
    return dict(ast.literal_eval(options))


def _as_traced(function: Callable[..., list[Array]]) -> Callable[..., list[Array]]:
    """An operator that takes a primitive's name, under the setting that the name ends in."""

    def call(name: str, *given: Any) -> list[Array]:
        with kept(name.endswith(_KEPT)):
            return function(name.removesuffix(_KEPT), *given)

    return call


@dataclass(frozen=True)
class _InGraph(Call):
    """A call whose two passes go through the operators, so that a compiler sees them."""

    keeps: bool = field(default_factory=is_kept)

    def results(self, arrays: Arrays) -> Arrays:
        with torch._C._AutoDispatchBelowAutograd():
            return tuple(torch.ops.szego.primitive(*self._named(), list(arrays)))

    def gradients(self, arrays: Arrays, results: Arrays, seeds: Arrays, wanted: Any) -> list[Array]:
        batched = any(map(torch._C._functorch.is_legacy_batchedtensor, seeds))
        if torch.is_grad_enabled() or batched or transforms() or in_forward_mode(seeds):
            return super().gradients(arrays, results, seeds, wanted)
        parts = map(list, (arrays, results, seeds, wanted))
        return list(torch.ops.szego.adjoint(*self._named(), *parts))

    def _named(self) -> tuple[str, str]:
        assert self.primitive.rule is not None
        return self.primitive.rule.name + _KEPT * self.keeps, repr(self.options)


@_as_traced
def _differentiated(name: str, options: str, arrays: list[Array]) -> list[Array]:
    """An operator with only a backward rule would give zeros in forward mode, and not say so."""
    if transforms() or in_forward_mode(tuple(arrays)):
        return list(run_plainly(RULED[name].definition, tuple(arrays), _read(options)))
    return list(Node.apply(_InGraph(RULED[name], _read(options)), *arrays))


@_as_traced
def _primitive(name: str, options: str, arrays: list[Array]) -> list[Array]:
    given = tuple(x.detach() for x in arrays), _read(options)
    return [_own(r) for r in run_plainly(RULED[name].run, given, {})]


@_as_traced
def _adjoint(name: str, options: str, *parts: Any) -> list[Array]:
    arrays, results, seeds = (tuple(x.detach() for x in part) for part in parts[:3])
    with torch.inference_mode(False), torch.no_grad():  # an operator runs with autograd shut off
        found = Call(RULED[name], _read(options)).gradients(arrays, results, seeds, parts[3])
    return [_own(g) for g in found]


def _own(x: Array) -> Array:
    """With the layout that the compiler was told, and no memory shared."""
    return x.detach().clone(memory_format=torch.contiguous_format)


@_as_traced
def _primitive_shapes(name: str, options: str, arrays: list[Array]) -> list[Array]:
    rule = RULED[name].rule
    assert rule is not None
    return [like.new_empty(shape) for shape, like in rule.shapes(*arrays, **_read(options))]


def _adjoint_shapes(name: str, options: str, *parts: Any) -> list[Array]:
    return [x.new_empty(x.shape) for x, wish in zip(parts[0], parts[3], strict=True) if wish]


_LIBRARY.impl("primitive", _primitive, "CompositeExplicitAutograd")
_LIBRARY.impl("primitive", _differentiated, "Autograd")
_LIBRARY.impl("primitive", _differentiated, "FuncTorchBatchedDecomposition")
_LIBRARY.impl("adjoint", _adjoint, "CompositeExplicitAutograd")
torch.library.register_fake("szego::primitive", _primitive_shapes, lib=_LIBRARY)
torch.library.register_fake("szego::adjoint", _adjoint_shapes, lib=_LIBRARY)
