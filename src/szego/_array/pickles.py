"""A pickle names a class or function by its module. These keep such names valid when code moves."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar

_T = TypeVar("_T")


def public_type(kind: type[_T]) -> type[_T]:
    """Give a class its topic's name in place of its file's."""
    kind.__module__ = kind.__module__.rpartition(".")[0]
    return kind


def also_in(file: str, *functions: Callable[..., Any]) -> None:
    """Let pickles find `functions` in another `file` of their topic, which need not exist."""
    name = f"{functions[0].__module__.rpartition('.')[0]}.{file}"
    if name not in sys.modules and importlib.util.find_spec(name) is None:
        sys.modules[name] = ModuleType(name)
    vars(importlib.import_module(name)).update({f.__name__: f for f in functions})
