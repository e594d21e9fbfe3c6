"""The settings of each library under which a public function runs."""

import contextlib
import operator
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .libraries import is_cupy, is_jax, is_torch, loaded
from .precision import full_products
from .tracing import plain_number

_R = TypeVar("_R")
Free = tuple[str | int, ...]
"""Names and places of arguments."""
_OTHERS = ("torch", "cupy", "jax")
_NOTHING = contextlib.nullcontext()


def run_plainly(function: Callable[..., _R], args: tuple[Any, ...], kwargs: dict[str, Any]) -> _R:
    """Without floating-point warnings, autocast or TF32, and on the device of the arguments."""
    if kind := _autocast_kind():
        with sys.modules["torch"].autocast(kind, enabled=False):
            return run_plainly(function, args, kwargs)
    with np.errstate(all="ignore"):
        # With its default, NumPy copies rows shorter than 8192 through a buffer before it works on
        # them. Leaving the block restores the setting.
        np.setbufsize(256)
        if sys.modules.keys().isdisjoint(_OTHERS):
            return function(*args, **kwargs)
        device, products = _surroundings((*args, *kwargs.values()))
        with device or _NOTHING, products or _NOTHING:
            return function(*args, **kwargs)


def run_traced(
    function: Callable[..., _R], args: tuple[Any, ...], kwargs: dict[str, Any], free: Free = ()
) -> _R:
    """The same under `torch.compile`. The arguments in `free` may have any length."""
    if kind := _autocast_kind():
        with sys.modules["torch"].autocast(kind, enabled=False):
            return run_traced(function, args, kwargs, free)
    args = tuple(_static(v, place in free) for place, v in enumerate(args))
    return function(*args, **{k: _static(v, k in free) for k, v in kwargs.items()})


def _autocast_kind() -> str:
    """A kind of device on which autocast is on, if there is one."""
    torch = loaded("torch")
    if torch is not None and torch._C._is_any_autocast_enabled():
        for kind in ("cpu", "cuda", "mps", "xpu"):
            if torch.is_autocast_enabled(kind):
                return kind
    return ""


def _static(value: Any, free: bool) -> Any:
    """Numbers and lengths decide how many steps there are, so a graph is for one of each."""
    torch = sys.modules["torch"]
    if isinstance(value, torch.Tensor) and value.ndim and not free:
        operator.index(value.shape[-1])
    return plain_number(value) if isinstance(value, (int, float)) else value


def _surroundings(values: tuple[Any, ...]) -> tuple[Any, Any]:
    """Contexts for the device and for products. CuPy makes new arrays on its current device."""
    for value in values:
        if isinstance(value, (np.ndarray, int, float, str)):
            continue
        x = value[0] if isinstance(value, tuple) and value else getattr(value, "_held", value)
        if is_torch(x):
            return None, full_products("torch")
        if is_cupy(x):
            return x.device, full_products("cupy")
        if is_jax(x):
            return None, full_products("jax")
    return None, None
