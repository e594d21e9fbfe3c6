"""A primitive as one node of torch's autograd graph."""

import contextvars
import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import torch
from torch.autograd import forward_ad

from .environment import run_plainly
from .host import known_finite
from .libraries import Array
from .rules import Arrays, Options, Primitive
from .tracing import is_traced, is_tracked

# Past this, a result's square overflows float32, and so may a loss.
_HUGE = 1e19


@dataclass(frozen=True)
class Call:
    """A primitive with its options, and the settings under which its adjoint has to run too."""

    primitive: Primitive
    options: Options
    settings: contextvars.Context = field(default_factory=contextvars.copy_context)
    taped: Sequence[bool] = ()
    """By which inputs to tape the definition if no kernel runs, to save running it again."""
    tape: list[tuple[list[Array], Arrays]] = field(default_factory=list)

    def results(self, arrays: Arrays) -> Arrays:
        definition, twin, *_ = self.primitive
        if (results := twin(arrays, self.options)) is not None:
            return results
        if not any(self.taped):
            results = definition(*arrays, **self.options)
            return tuple(r.clone() if any(r is x for x in arrays) else r for r in results)
        self.tape.append(_taped(definition, arrays, self.taped, self.options))
        return tuple(r.detach() for r in self.tape[0][1])

    def gradients(self, arrays: Arrays, results: Arrays, seeds: Arrays, wanted: Any) -> list[Array]:
        """By the arrays that are `wanted`, from those by the results."""
        given = (arrays, results, seeds, wanted)
        return self.settings.copy().run(run_plainly, self._gradients, given, {})

    def _gradients(self, arrays: Arrays, results: Arrays, seeds: Arrays, wanted: Any) -> Any:
        rule, given = self.primitive.rule, (*arrays, *results, *seeds)
        automatic = functools.partial(_pulled_back, self.primitive.definition, wanted)
        if any(map(torch._C._functorch.is_legacy_batchedtensor, seeds)):
            # The vmap behind `is_grads_batched` knows too few operations for a rule.
            found = _wanted(automatic(*given, **self.options), arrays, wanted)
        elif self.tape and not is_tracked(*given):
            found = _contained(_played_back(*self.tape.pop(), seeds), results, seeds)
        else:
            adjoint = rule.adjoint if rule and rule.adjoint else automatic
            every = recorded(Primitive(adjoint, self.primitive.adjoint_twin), given, self.options)
            found = _contained(_wanted(every, arrays, wanted), results, seeds)
        pairs = zip(found, itertools.compress(arrays, wanted), strict=True)
        return [g if len(g) == len(x) else g.sum(0, keepdim=True) for g, x in pairs]


class Node(torch.autograd.Function):
    """It keeps the inputs and results of a `Call`, and nothing in between."""

    @staticmethod
    def forward(call: Call, *arrays: Array) -> Arrays:
        return call.results(arrays)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Arrays) -> None:
        ctx.call = inputs[0]
        ctx.save_for_backward(*inputs[1:], *output)

    @staticmethod
    def backward(ctx: Any, *seeds: Array) -> tuple[Array, ...]:
        saved, wanted = ctx.saved_tensors, ctx.needs_input_grad[1:]
        found = iter(ctx.call.gradients(saved[: len(wanted)], saved[len(wanted) :], seeds, wanted))
        return None, *(next(found) if wish else None for wish in wanted)

    @staticmethod
    def vmap(info: Any, axes: tuple[Any, ...], call: Call, *arrays: Array) -> tuple[Arrays, Any]:
        """The mapped axis joins the batch."""
        pairs = zip(arrays, axes[1:], strict=True)
        moved = [x[None] if axis is None else x.movedim(axis, 0) for x, axis in pairs]
        batch = info.batch_size, max(x.shape[1] for x in moved)
        joined = tuple(x.expand(*batch, *x.shape[2:]).flatten(0, 1) for x in moved)
        results = recorded(call.primitive, joined, call.options)
        return tuple(r.unflatten(0, batch) for r in results), (0,) * len(results)


def recorded(primitive: Primitive, arrays: Arrays, options: Options) -> Arrays:
    """The results, with whatever derivatives the tensors ask for."""
    if not is_tracked(*arrays):
        return primitive.run(arrays, options)
    if torch.jit.is_tracing() or len(arrays[0]) == 0:
        return primitive.definition(*arrays, **options)
    if in_forward_mode(arrays):
        return _with_tangents(primitive, arrays, options)
    rule = primitive.rule
    taping = rule is not None and rule.adjoint is None and not rule.forgets
    plain = taping and torch.is_grad_enabled() and not is_traced(arrays[0])
    taped = [plain and x.requires_grad for x in arrays]
    return through_node(Call(primitive, options, taped=taped), arrays)


def through_node(call: Call, arrays: Arrays) -> Arrays:
    """The node holds copies, so that the caller may go on to write to inputs and results."""
    rule = call.primitive.rule
    if rule is None or rule.private or not torch.is_grad_enabled():
        return tuple(Node.apply(call, *arrays))
    return tuple(r.clone() for r in Node.apply(call, *map(_copied, arrays)))


def _copied(x: Array) -> Array:
    return x.clone(memory_format=torch.contiguous_format)


def transforms() -> list[str]:
    """Those of `torch.func` that are at work, the innermost last."""
    return [layer.key().name for layer in torch._C._functorch.get_interpreter_stack() or ()]


def in_forward_mode(arrays: Arrays) -> bool:
    if layers := transforms():
        return forward_ad._current_level >= 0 or "Functionalize" in layers
    return any(forward_ad.unpack_dual(x).tangent is not None for x in arrays)


def _with_tangents(primitive: Primitive, arrays: Arrays, options: Options) -> Arrays:
    """A rule serves the innermost level of forward mode. A node's own would drop the others."""
    rule, layers = primitive.rule, transforms()
    reachable = not layers or (layers[-1] == "Jvp" and layers.count("Jvp") == 1)
    if rule is None or rule.tangent is None or not reachable or "Functionalize" in layers:
        return primitive.definition(*arrays, **options)
    values, changes = zip(*map(forward_ad.unpack_dual, arrays), strict=True)
    results = through_node(Call(primitive, options), values)
    if all(change is None for change in changes):
        return results
    pairs = zip(values, changes, strict=True)
    filled = (torch.zeros_like(x) if change is None else change for x, change in pairs)
    moved = rule.tangent(*values, *results, *filled, **options)
    return tuple(map(forward_ad.make_dual, results, moved))


def _pulled_back(
    definition: Callable[..., Arrays], wanted: Sequence[bool], *given: Array, **options: Any
) -> Arrays:
    """The adjoint that torch makes of a definition."""
    arrays, seeds = _for_each_item(given[: len(wanted)]), given[(len(given) + len(wanted)) // 2 :]

    def of_wanted(*values: Array) -> Arrays:
        return definition(*_merged(values, arrays, wanted), **options)

    if transforms():
        found = torch.func.vjp(of_wanted, *itertools.compress(arrays, wanted))[1](seeds)
    else:  # `vjp` would keep kernels off the steps within, and refuses hooks on saved tensors
        found = _played_back(*_taped(definition, arrays, wanted, options), seeds)
    every = _merged(found, [x.new_zeros(()).expand(x.shape) for x in arrays], wanted)
    return tuple(g for g in every if g.dtype != torch.bool)


def _taped(
    definition: Callable[..., Arrays], arrays: Sequence[Array], wanted: Any, options: Options
) -> tuple[list[Array], Arrays]:
    """The `wanted` inputs and the results of a graph of its own."""
    again = torch.is_grad_enabled()
    with torch.enable_grad():
        arrays = _for_each_item([x if again else _cut_off(x) for x in arrays])
        values = [
            x.view_as(x) if x.requires_grad else _cut_off(x, leaf=True)
            for x in itertools.compress(arrays, wanted)
        ]
        return values, definition(*_merged(values, arrays, wanted), **options)


def _played_back(values: list[Array], results: Arrays, seeds: Arrays) -> list[Array]:
    pairs = [(r, s) for r, s in zip(results, seeds, strict=True) if r.requires_grad]
    found: Sequence[Array] = [None] * len(values)
    if pairs:
        (results, seeds), again = zip(*pairs, strict=True), torch.is_grad_enabled()
        found = torch.autograd.grad(results, values, seeds, create_graph=again, allow_unused=True)
    return [torch.zeros_like(x) if g is None else g for x, g in zip(values, found, strict=True)]


def _for_each_item(arrays: Sequence[Array]) -> list[Array]:
    """So that a shared input's gradients are kept apart until bad items are dropped."""
    items = max(map(len, arrays))
    return [x if len(x) == items else x.expand(items, *x.shape[1:]) for x in arrays]


def _merged(values: Sequence[Array], others: Sequence[Array], wanted: Any) -> list[Array]:
    rest = iter(values)
    return [next(rest) if wish else x for x, wish in zip(others, wanted, strict=True)]


def _wanted(gradients: Arrays, arrays: Arrays, wanted: Any) -> list[Array]:
    smooth = [x.dtype != torch.bool for x in arrays]
    return list(itertools.compress(gradients, itertools.compress(wanted, smooth)))


def _cut_off(x: Array, *, leaf: bool = False) -> Array:
    """Detached, but for forward mode."""
    change, x = forward_ad.unpack_dual(x).tangent, x.detach().requires_grad_(leaf)
    return x if change is None else forward_ad.make_dual(x, change)


def _contained(gradients: list[Array], results: Arrays, seeds: Arrays) -> list[Array]:
    """With zeros for an item that has overflowed and is left out of the loss.

    Its seeds are 0, or NaN where the loss has multiplied that by inf. The adjoint does so too.
    """
    if all(known_finite(g) for g in gradients):
        return gradients

    def in_each_item(flags: Array) -> Array:
        return flags.unsqueeze(-1).flatten(1).any(1)

    huge = torch.stack([in_each_item(~(r.detach().abs() < _HUGE)) for r in results]).any(0)
    used = torch.stack([in_each_item(s.detach().abs() > 0) for s in seeds]).any(0)
    dropped = huge & ~used
    return [torch.where(dropped.view(-1, *[1] * (g.ndim - 1)), 0, g) for g in gradients]
