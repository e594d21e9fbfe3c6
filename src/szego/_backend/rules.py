"""Derivative rules, which let torch record a primitive as one step instead of all its own."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .libraries import Array

Arrays = tuple[Array, ...]
Shapes = Sequence[tuple[Sequence[int], Array]]
Options = dict[str, Any]
Twin = Callable[[Arrays, Options], Arrays | None]
"""A kernel's results, or None where it does not run."""


class Rule(NamedTuple):
    """How a primitive is differentiated. Each function here also takes the primitive's options.

    Items must not depend on one another. An input with a batch of 1 may stand for all of them.
    """

    name: str
    """Exported programs store it, with the order of the arrays and the options: keep all three."""
    shapes: Callable[..., Shapes]
    """From the inputs, each result's shape and an array of its dtype."""
    adjoint: Callable[..., Arrays] | None = None
    """From the inputs, the results and their gradients, every item's gradient by each input that
    is not boolean. If None, it is what torch makes of the definition."""
    kernel: str | None = None
    """The adjoint's twin."""
    tangent: Callable[..., Arrays] | None = None
    """From the inputs, the results and the inputs' changes, those of the results. If None, forward
    mode goes through the definition, for which it keeps no tape either."""
    private: bool = False
    """Whether no user sees its arrays. Else the adjoint is kept copies, which none can write to."""
    forgets: bool = False
    """Whether the definition's tape is too large to keep from the forward pass."""


def no_twin(arrays: Arrays, options: Options) -> None:
    return None


class Primitive(NamedTuple):
    definition: Callable[..., Arrays]
    twin: Twin = no_twin
    rule: Rule | None = None
    adjoint_twin: Twin = no_twin

    def run(self, arrays: Arrays, options: Options) -> Arrays:
        return self.twin(arrays, options) or self.definition(*arrays, **options)


RULED: dict[str, Primitive] = {}
"""The primitives that have a rule, by its name."""
