"""The one place that decides whether a kernel runs."""

import contextlib
import contextvars
import functools
import importlib
import importlib.util
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._array import Array, checks, host_view, is_tracked, namespace
from .._array.backend import is_numpy, is_torch

_wanted: contextvars.ContextVar[bool | None] = contextvars.ContextVar("szego_kernels", default=None)


@contextlib.contextmanager
def use_kernels(enabled: bool = True) -> Iterator[None]:
    """Turn the compiled kernels on or off inside a `with` block, for the current thread.

    This overrides the environment variable ``SZEGO_KERNELS``. Results differ only by rounding.
    Without numba (the extra ``fast``) the portable code runs either way.

    Examples
    --------
    >>> import szego
    >>> with szego.use_kernels(False):
    ...     szego.kernels_active()
    False
    """
    token = _wanted.set(checks.flag("enabled", enabled))
    try:
        yield
    finally:
        _wanted.reset(token)


def kernels_active() -> bool:
    """Whether kernels are turned on and numba is there to compile them.

    Examples
    --------
    >>> import szego
    >>> szego.kernels_active() in (True, False)
    True
    """
    wanted = _wanted.get()
    if wanted is None:
        wanted = os.environ.get("SZEGO_KERNELS") != "0"
    return wanted and _numba_loads()


@functools.cache
def _numba_loads() -> bool:
    if importlib.util.find_spec("numba") is None:
        return False
    try:
        importlib.import_module("numba")
    except ImportError as error:
        warnings.warn(f"szego runs without kernels: numba fails to load ({error})", stacklevel=2)
        return False
    return True


@functools.cache
def _kernel(name: str) -> Any:
    return importlib.import_module(f"{__package__}.{name}").run


def run(name: str, *arrays: Array, **options: Any) -> tuple[Array, ...] | None:
    """The results of a kernel in the library of `arrays`, or None if the portable code must run.

    Kernels take NumPy arrays, and CPU tensors that nothing is differentiating or tracing.
    """
    if is_tracked(*arrays) or not (is_numpy(arrays[0]) or is_torch(arrays[0])):
        return None
    views = []
    for x in arrays:
        view = host_view(x)
        if view is None or not kernels_active():
            return None
        # One layout and one writeable flag, so that numba compiles once for each dtype.
        view = np.ascontiguousarray(view).view()
        if not view.flags.aligned:
            view = view.copy()
        view.flags.writeable = False
        views.append(view)
    xp = namespace(arrays[0])
    results: tuple[Array, ...] = _kernel(name)(*views, **options)
    return results if xp is np else tuple(xp.from_numpy(x) for x in results)
