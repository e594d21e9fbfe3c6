"""What comes from outside a call: environment variables, `with` blocks, optional libraries."""

import contextlib
import contextvars
import importlib.util
import os
from collections.abc import Iterator
from typing import TypeVar

_T = TypeVar("_T")


def from_environment(name: str, default: int) -> int:
    setting = os.environ.get(name)
    if not setting:
        return default
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"{name} must be a positive integer, got {setting!r}")
    return int(setting)


@contextlib.contextmanager
def overridden(variable: contextvars.ContextVar[_T], value: _T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def require(library: str, *, extra: str, user: str) -> None:
    """Say which extra brings a `library` that is missing."""
    if importlib.util.find_spec(library) is None:
        message = f"{user} needs {library}: install szego with the extra {extra!r}"
        raise ModuleNotFoundError(message, name=library)
