"""The one place that decides whether a kernel runs."""

import contextlib
import contextvars
import functools
import importlib
import importlib.util
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from .._array import Array, checks, is_tracked, namespace
from .._array.backend import is_numpy, is_torch
from .._array.settings import overridden

# Up to this size of matrix, LAPACK's overhead costs more than the work.
LARGEST_EIGH = 16

_F = TypeVar("_F", bound=Callable[..., tuple[Array, ...]])
_wanted: contextvars.ContextVar[bool | None] = contextvars.ContextVar("szego_kernels", default=None)


@contextlib.contextmanager
def use_kernels(enabled: bool = True) -> Iterator[None]:
    """Turn the compiled kernels on or off inside a `with` block, for the current thread.

    This overrides the environment variable ``SZEGO_KERNELS``. Results differ only by rounding.
    Without numba (the extra ``fast``) the portable code runs either way.

    Parameters
    ----------
    enabled : bool

    Examples
    --------
    >>> import szego
    >>> with szego.use_kernels(False):
    ...     szego.kernels_active()
    False
    """
    with overridden(_wanted, checks.flag("enabled", enabled)):
        yield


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
    if not _takes(*arrays):
        return None
    results: tuple[Array, ...] = _kernel(name)(*map(_view, arrays), **options)
    if is_numpy(arrays[0]):
        return results
    return tuple(map(namespace(arrays[0]).from_numpy, results))


def with_kernel(name: str) -> Callable[[_F], _F]:
    """Let a kernel stand in for a portable function of the same arrays and keywords."""

    def decorate(portable: _F) -> _F:
        @functools.wraps(portable)
        def chosen(*arrays: Array, **options: Any) -> tuple[Array, ...]:
            return run(name, *arrays, **options) or portable(*arrays, **options)

        return cast(_F, chosen)

    return decorate


def _takes(*arrays: Array) -> bool:
    """Whether a kernel would run on these arrays, which are of one library and device."""
    if arrays[0].shape[0] == 0:  # which is not worth compiling for
        return False
    if is_numpy(arrays[0]):
        return kernels_active()
    seen = is_torch(arrays[0]) and arrays[0].is_cpu and not is_tracked(*arrays)
    return seen and kernels_active()


def _view(x: Array) -> Array:
    """One layout and one writeable flag, so that numba compiles once for each dtype."""
    view = np.ascontiguousarray(x if is_numpy(x) else x.numpy(force=True)).view()
    if not view.flags.aligned:
        view = view.copy()
    view.setflags(write=False)
    return view
