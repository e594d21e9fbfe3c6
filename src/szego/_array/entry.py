"""What every public function goes through."""

import contextlib
import functools
import inspect
import operator
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from . import axes
from .backend import is_cupy, loaded
from .lazy import is_dask
from .tracing import is_compiling

_P = ParamSpec("_P")
_T = TypeVar("_T")


def entry_point(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run without floating-point warnings or torch's autocast, on the device of the arguments.

    A bad item is reported by its NaN result, and half precision is too coarse for any of this.
    Dask arrays go to the handler that `with_dask` has set.
    """

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        torch = loaded("torch")
        if torch is not None and torch._C._is_any_autocast_enabled():
            for kind in ("cpu", "cuda", "mps", "xpu"):
                if torch.is_autocast_enabled(kind):
                    with torch.autocast(kind, enabled=False):
                        return wrapper(*args, **kwargs)
        if torch is not None and is_compiling():
            return function(*map(_static, args), **{k: _static(v) for k, v in kwargs.items()})
        if (signals := getattr(wrapper, "_signals", None)) and not axes.examined.get():
            return signals.examining(wrapper, args, kwargs)  # type: ignore[no-any-return]
        if "dask.array" in sys.modules and any(map(is_dask, (*args, *kwargs.values()))):
            return _lazily(wrapper, args, kwargs)  # type: ignore[no-any-return]
        with np.errstate(all="ignore"):
            # With its default, NumPy copies rows shorter than 8192 through a buffer before it
            # works on them. Leaving the block restores the setting.
            np.setbufsize(256)
            if "cupy" not in sys.modules:
                return function(*args, **kwargs)
            with _cupy_device((*args, *kwargs.values())):
                return function(*args, **kwargs)

    # torch.compile limits the graphs for each code object, so the wrappers must not share one.
    wrapper.__code__ = wrapper.__code__.replace(co_name=function.__name__)  # type: ignore[attr-defined]
    return wrapper


def _lazily(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    if not hasattr(function, "_dask"):
        name = next(name for name, value in bound.arguments.items() if is_dask(value))
        subject = "this function" if function.__name__[0] == "_" else function.__name__
        raise TypeError(
            f"{subject} does not take Dask arrays, got one as {name}: compute it first, "
            "or work on its chunks with map_blocks"
        )
    return function._dask(function, dict(bound.arguments))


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
