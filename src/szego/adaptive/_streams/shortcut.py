"""Resuming one stream by the kernels alone, as `_kernels.repeats` describes."""

from collections.abc import Mapping
from typing import Any

from ..._backend import Array
from ..._backend.conversion import is_ready
from ..._kernels import repeats
from .result import Adapted

_USUAL_WAY = ("freeze", "record_every", "weighting", "fading")


def shortcut(
    layout: str, result: Adapted, call: Mapping[str, Any], **options: Any
) -> repeats.Shortcut | None:
    """For calls like the one with the arguments `call`, if it is a plain one of a single stream."""
    x, d, state = call["x"], call["d"], call["state"]
    plain = is_ready(x) and all(call.get(name) is None for name in _USUAL_WAY)
    single = plain and repeats.are_vectors(d, result.error)
    if not single or repeats.form_of(state) != repeats.form_of(result.state):
        return None
    run = repeats.in_place(layout, (x, d, *state), (*result[:3], *result.state), **options)
    if run is None:
        return None
    kind, made = type(state), tuple.__new__

    def resumed(x: Array, d: Array, taps: int = 0, *, state: Any, **_: Any) -> Adapted | None:
        found = run(x, d, *state)
        if found is None:
            return None
        return made(Adapted, (found[0], found[1], found[2], made(kind, found[3:])))

    return resumed


def are_numbers(*values: Any) -> bool:
    """The values in an array may differ between calls of one form."""
    return all(value is None or isinstance(value, (int, float)) for value in values)
