"""Arguments that have a value for each sample, by which a network or a detector steers a filter."""

import math
from collections.abc import Callable
from typing import Any

from ..._backend import Array, ArrayLike
from ..._backend.tracing import is_compiling
from ..._call import AxisWarning, Context, checks, warn

_NOT_NEGATIVE = (lambda v: (v >= 0) & (v < math.inf)), "finite and not negative"
RULES: dict[str, tuple[Callable[[Any], Any], str]] = {
    "weighting": _NOT_NEGATIVE,
    "fading": (lambda v: (v > 0) & (v <= 1), "in (0, 1]"),
    "drift": _NOT_NEGATIVE,
    "noise": (lambda v: (v > 0) & (v < math.inf), "positive and finite"),
}

# For a parameter of the whole call, what varies it from sample to sample.
_BY_SAMPLE = {"step": "weighting", "forgetting": "fading"}


def control(context: Context, name: str, value: ArrayLike, d: Array, batch: checks.Shape) -> Array:
    """As (..., n) or (..., 1). Another shape passes only if it is the signals' `batch`."""
    x = context.precise(name, value)
    checks.values(name, value, *RULES[name])
    if x.ndim == 0 or (x.shape[-1] != 1 and x.shape[-1] != d.shape[-1] and x.shape == batch):
        return x[..., None]
    if x.shape[-1] != 1:
        checks.same_length(**{name: x, "d": d})
    return x


def warn_if_by_sample(name: str, value: Array, d: Array, batch: checks.Shape) -> None:
    """A value for each sample would pass for a batch, and give each item the whole stream."""
    if is_compiling() or name not in _BY_SAMPLE or not value.ndim:
        return
    n = d.shape[-1]
    if value.shape[-1] == n > 1 and batch[-1:] != (n,):
        warn(
            f"{name} has shape {tuple(value.shape)}, so it is taken as a batch of filters, one for "
            f"each of its values, which each run over all {n} samples. To vary it from sample to "
            f"sample, pass {_BY_SAMPLE[name]}=; if not, ignore szego.AxisWarning",
            AxisWarning,
        )
