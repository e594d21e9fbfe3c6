"""What every public function goes through."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from .._backend import tracing
from .._backend.environment import run_plainly, run_traced
from .._backend.libraries import any_dask, is_dask

_P = ParamSpec("_P")
_T = TypeVar("_T")
_F = TypeVar("_F", bound=Callable[..., Any])


def entry_point(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run without floating-point warnings or torch's autocast, on the device of the arguments.

    A bad item is reported by its NaN result, and half precision is too coarse for any of this.
    Dask arrays go to the handler that `with_dask` has set, and repeated calls to `repeatable`'s.
    """
    signals, repeats = (vars(function).get(name) for name in ("_signals", "_repeats"))

    def run(args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if any_dask(args, kwargs):
            return _lazily(wrapper, args, kwargs)
        return run_plainly(function, args, kwargs)

    usual = run if signals is None else functools.partial(signals.examining, run)

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if tracing.is_compiling():
            return run_traced(function, args, kwargs, getattr(function, "_free", ()))
        if repeats is not None and kwargs.get(repeats.carried) is not None:
            return repeats.call(usual, args, kwargs)  # type: ignore[no-any-return]
        return usual(args, kwargs)  # type: ignore[no-any-return]

    # torch.compile limits the graphs for each code object, so the wrappers must not share one.
    wrapper.__code__ = wrapper.__code__.replace(co_name=function.__name__)  # type: ignore[attr-defined]
    return wrapper


def any_length(*names: str) -> Callable[[_F], _F]:
    """Let one compiled graph of the `entry_point` above this take these arguments at any length.

    Only primitives with a rule may then loop over that length, or branch on it.
    """

    def register(function: _F) -> _F:
        order = list(inspect.signature(function).parameters)
        vars(function)["_free"] = (*names, *map(order.index, names))
        return function

    return register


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
