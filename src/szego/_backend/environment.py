"""The settings of each library under which a public function runs."""

import contextlib
import operator
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .libraries import is_cupy, loaded

_R = TypeVar("_R")
Free = tuple[str | int, ...]
"""Names and places of arguments."""


def run_plainly(function: Callable[..., _R], args: tuple[Any, ...], kwargs: dict[str, Any]) -> _R:
    """Without floating-point warnings or autocast, and on the device of the arguments."""
    if kind := _autocast_kind():
        with sys.modules["torch"].autocast(kind, enabled=False):
            return run_plainly(function, args, kwargs)
    with np.errstate(all="ignore"):
        # With its default, NumPy copies rows shorter than 8192 through a buffer before it works on
        # them. Leaving the block restores the setting.
        np.setbufsize(256)
        if "cupy" not in sys.modules:
            return function(*args, **kwargs)
        with _cupy_device((*args, *kwargs.values())):
            return function(*args, **kwargs)


def run_traced(
    function: Callable[..., _R], args: tuple[Any, ...], kwargs: dict[str, Any], free: Free = ()
) -> _R:
    """The same under `torch.compile`. The arguments in `free` may have any length."""
    if kind := _autocast_kind():
        with sys.modules["torch"].autocast(kind, enabled=False):
            return run_traced(function, args, kwargs, free)
    args = tuple(v if place in free else _static(v) for place, v in enumerate(args))
    return function(*args, **{k: v if k in free else _static(v) for k, v in kwargs.items()})


def _autocast_kind() -> str:
    """A kind of device on which autocast is on, if there is one."""
    torch = loaded("torch")
    if torch is not None and torch._C._is_any_autocast_enabled():
        for kind in ("cpu", "cuda", "mps", "xpu"):
            if torch.is_autocast_enabled(kind):
                return kind
    return ""


def _static(value: Any) -> Any:
    """Numbers and lengths decide how many steps there are, so a graph is for one of each."""
    torch = sys.modules["torch"]
    if isinstance(value, torch.Tensor) and value.ndim:
        operator.index(value.shape[-1])
    if isinstance(value, (int, float)):
        return torch.fx.experimental.symbolic_shapes.guard_scalar(value)
    return value


def _cupy_device(values: tuple[Any, ...]) -> Any:
    """CuPy makes new arrays on its current device, whatever it is asked."""
    for value in values:
        x = value[0] if isinstance(value, tuple) and value else getattr(value, "positions", value)
        if is_cupy(x):
            return x.device
    return contextlib.nullcontext()
