"""Streams in small pieces. A call like one that has passed its checks goes straight to the kernels.

Checks, and the making of arrays, take far longer than a few samples do. So once a call has come
twice in one form, its kernels' arguments are laid out for good, and later calls only copy values in
and out. Whatever a guard might act on goes the usual way, and both ways give the same bits.
"""

import inspect
import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._backend import Array
from .._backend.conversion import is_ready
from .._backend.precision import is_kept
from . import dispatch

if TYPE_CHECKING:  # it imports numba
    from .layouts import Layout

_F = TypeVar("_F", bound=Callable[..., Any])
Shortcut = Callable[..., Any]
"""It takes a function's arguments, and gives its result, or None if it cannot."""

# With more numbers than this in its arguments, a call's own work outweighs its checks.
_SMALL = 1 << 14
_MOST_FORMS = 64
_PLAIN = frozenset({int, float, bool, str, type(None), np.float64, np.float32, np.int64})


class InPlace:
    """From the given arrays to the results, which are new, and of these `dtypes`."""

    def __init__(self, layout: "Layout", dtypes: list[Any]) -> None:
        self._rooms, self._is_ordinary, self._loops, results = layout
        self._results = list(zip(results, dtypes, strict=True))
        self._narrows = any(x.dtype != dtype for x, dtype in self._results)
        self._busy = threading.Lock()

    def __call__(self, *given: Array) -> list[Array] | None:
        if dispatch.wanted.get() is False or (self._narrows and is_kept()):
            return None
        if not self._busy.acquire(False):
            return None
        try:
            for room, x in zip(self._rooms, given):  # noqa: B905, which takes a tenth of the time
                room[...] = x
            if not self._is_ordinary():
                return None
            for loop in self._loops:
                loop()
            if not self._narrows:
                return [x.copy() for x, _ in self._results]
            with np.errstate(all="ignore"):
                return [x.astype(dtype, order="C") for x, dtype in self._results]
        finally:
            self._busy.release()


def in_place(
    name: str, given: tuple[Array, ...], results: tuple[Array, ...], **options: Any
) -> InPlace | None:
    """By the function `name` of `layouts`, for a call that took `given` and made `results`."""

    def built() -> InPlace:
        from . import layouts

        dtype = np.promote_types(results[0].dtype, np.float64)
        layout = getattr(layouts, name)(dtype, *(x.shape for x in given), **options)
        made = InPlace(layout, [x.dtype for x in results])
        made(*given)
        for loop in layout.loops:  # so that all is compiled here, where a failure is caught
            loop()
        return made

    return dispatch.attempted(name, built) if sum(x.size for x in given) <= _SMALL else None


def form_of(value: Any) -> Hashable | None:
    """All that checks look at in a NumPy array, a state or a number. For anything else, None."""
    kind: Any = type(value)
    if kind is np.ndarray:
        return value.shape, value.dtype
    if kind in _PLAIN:
        return kind, value
    if isinstance(value, tuple) and all(type(x) is np.ndarray for x in value):
        return kind, *[(x.shape, x.dtype) for x in value]
    return None


class Repeats:
    """The shortcuts of one function, by the form of its arguments."""

    def __init__(self, function: Callable[..., Any], carried: str, plan: Callable[..., Any]):
        self.carried, self._plan, self._signature = carried, plan, inspect.signature(function)
        self._seen: set[Hashable] = set()
        self._known: dict[Hashable, Shortcut | None] = {}

    def call(self, usual: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        key = self._key(args, kwargs)
        if (shortcut := self._known.get(key)) and (found := shortcut(*args, **kwargs)) is not None:
            return found
        result = usual(args, kwargs)
        if key is not None and key not in self._known:
            self._note(key, result, args, kwargs)
        return result

    def find(self, *args: Any, **kwargs: Any) -> Shortcut | None:
        return self._known.get(self._key(args, kwargs))

    def _key(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Hashable | None:
        key = (*map(form_of, args), *kwargs, *map(form_of, kwargs.values()))
        return key if None not in key and dispatch.kernels_active() and not is_kept() else None

    def _note(
        self, key: Hashable, result: Any, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> None:
        if key not in self._seen:
            if len(self._seen) >= _MOST_FORMS:
                self._seen, self._known = set(), {}
            self._seen.add(key)
            return
        bound = self._signature.bind(*args, **kwargs)
        bound.apply_defaults()
        self._known[key] = self._plan(result, **bound.arguments)


def repeatable(carried: str, plan: Callable[..., Shortcut | None]) -> Callable[[_F], _F]:
    """Let the `entry_point` above this take a shortcut for calls that have the keyword `carried`.

    `plan` takes the result of such a call, and all its arguments by name.
    """

    def register(function: _F) -> _F:
        vars(function)["_repeats"] = Repeats(function, carried, plan)
        return function

    return register


def are_vectors(*values: Any) -> bool:
    """Whether each is a floating-point NumPy array of one axis, and not empty."""
    return all(is_ready(x) and x.ndim == 1 and x.size for x in values)
