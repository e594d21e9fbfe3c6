"""Noticing a recording of shape (samples, channels), which would pass for many short signals."""

import contextvars
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .alerts import AxisWarning, warn

_F = TypeVar("_F", bound=Callable[..., Any])

examined = contextvars.ContextVar("szego_axes_examined", default=False)
"""Whether this is a call within one whose signals have been looked at."""


class _Signals(NamedTuple):
    places: dict[str, int]
    unless: str
    usual: object
    """The default of `unless`."""

    def examining(self, run: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        """`run(args, kwargs)`. A doubt about the axes is a note on its error, or else a warning."""
        if examined.get():
            return run(args, kwargs)
        doubt, token = self._doubt(args, kwargs), examined.set(True)
        try:
            result = run(args, kwargs)
        except ValueError as error:
            if doubt:
                error.add_note(doubt)
            raise
        finally:
            examined.reset(token)
        if doubt:
            warn(f"{doubt}; if not, ignore szego.AxisWarning", AxisWarning)
        return result

    def _doubt(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str:
        given = kwargs.get(self.unless, self.usual)
        if given is not self.usual and not (isinstance(given, str) and given == self.usual):
            return ""
        for name, place in self.places.items():
            x: Any = args[place] if place < len(args) else kwargs.get(name)
            if _looks_transposed(x):
                *_, rows, columns = x.shape
                return (
                    f"{name} has shape {tuple(x.shape)}, so it is taken as {rows} signals of "
                    f"{columns} sample(s) each: time is the last axis. If it is a (samples, "
                    f"channels) recording, transpose it, as in {name}.T"
                )
        return ""


def time_last(*signals: str, unless: str = "") -> Callable[[_F], _F]:
    """Have an `entry_point` warn if one of its `signals` seems to have its channels last.

    It does not if the keyword `unless` is given: a stream may go on a few samples at a time.
    """

    def register(function: _F) -> _F:
        parameters = inspect.signature(function).parameters
        places = {name: list(parameters).index(name) for name in signals}
        usual = parameters[unless].default if unless else None
        vars(function)["_signals"] = _Signals(places, unless, usual)
        return function

    return register


def _looks_transposed(x: Any) -> bool:
    """The more columns, the likelier a batch of short frames, and so the more rows it takes."""
    shape: Any = getattr(x, "shape", ())
    if len(shape) < 2:
        return False
    rows, columns = shape[-2:]
    if hasattr(x, "columns"):  # a data frame has its variables there
        return bool(rows > 2 * columns)
    return bool(0 < columns <= 16 and rows >= max(100, 2 * columns**3))
