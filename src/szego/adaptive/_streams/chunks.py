"""A stream that is a Dask array: each chunk of time starts from the state of the one before."""

from typing import Any

from ..._call import checks
from ..._dask import adapter
from ..._dask.arguments import Arguments
from .controls import RULES

_BY_SAMPLE = ("d", "freeze", *RULES)


def core_axes(multichannel: bool) -> dict[str, int]:
    """For each argument of a filter that has batch axes, how many follow them."""
    core = 2 if multichannel else 1
    parameters = dict.fromkeys(("forgetting", "delta", "step", "eps", "leakage"), 0)
    return {"x": core, "initial_weights": core, **dict.fromkeys(_BY_SAMPLE, 1), **parameters}


def over_chunks(function: Any, arguments: Arguments) -> Any:
    state, every = arguments["state"], arguments["record_every"]
    cores: dict[str, Any] = core_axes(arguments["multichannel"])
    if hasattr(state, "weights"):
        cores["state"] = tuple(field.ndim - state.weights.ndim + 2 for field in state)
    step = 1 if every is None else checks.count("record_every", every)
    stream = adapter.Stream(("x", *_BY_SAMPLE), "state", 2, step, recorded=every is not None)
    return adapter.mapped(function, arguments, cores, stream)
