"""A stream that is a Dask array: each chunk of time starts from the state of the one before."""

from typing import Any

from .._array import checks, lazy

_PARAMETERS = ("forgetting", "delta", "step", "eps", "leakage")


def over_chunks(function: Any, arguments: lazy.Arguments) -> Any:
    core = 2 if arguments["multichannel"] else 1
    state = arguments["state"]
    every = arguments["record_every"]
    cores: dict[str, Any] = {"x": core, "initial_weights": core, "d": 1, "freeze": 1}
    cores = {name: cores.get(name, 0) for name in arguments if name in (*cores, *_PARAMETERS)}
    if hasattr(state, "weights"):
        cores["state"] = tuple(field.ndim - state.weights.ndim + 2 for field in state)
    step = 1 if every is None else checks.count("record_every", every)
    stream = lazy.Stream(("x", "d", "freeze"), "state", 2, step, recorded=every is not None)
    return lazy.mapped(function, arguments, cores, stream)
