"""Elementwise functions that a library may run as one operation."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .libraries import NUMPY_TYPES, is_cupy, is_torch

_F = TypeVar("_F", bound=Callable[..., Any])


def fused(function: _F) -> _F:
    """Declare that `function` works element by element, so that CuPy runs it as one kernel.

    It takes arrays and numbers by position, and returns an array or a tuple of them, each of the
    shape to which all arguments broadcast. It may use what `cupy_fusion.py` lists.
    """

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        last = args[-1]
        if isinstance(last, NUMPY_TYPES) or is_torch(last) or not any(map(is_cupy, args)):
            return function(*args)
        from .cupy_fusion import run

        return run(function, args)

    return cast(_F, call)
