"""The one place that decides whether a kernel runs."""

import contextlib
import contextvars
import functools
import importlib
import importlib.util
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from .._backend import Array, is_tracked, namespace
from .._backend.dtypes import is_double
from .._backend.libraries import is_numpy, is_torch
from .._backend.precision import is_kept
from .._backend.rules import RULED, Arrays, Options, Primitive, Rule
from .._backend.settings import overridden
from .._backend.tracing import is_compiling
from .._call import SzegoWarning, checks, warn

PRIMITIVES: list[tuple[Primitive, str | None]] = []
"""All that have been declared, each with the name of its kernel."""

_T = TypeVar("_T")
_F = TypeVar("_F", bound=Callable[..., tuple[Array, ...]])
wanted: contextvars.ContextVar[bool | None] = contextvars.ContextVar("szego_kernels", default=None)
_broken: set[str] = set()
_lock = threading.Lock()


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
    with overridden(wanted, checks.flag("enabled", enabled)):
        yield


def kernels_active() -> bool:
    """Whether kernels are turned on and numba is there to compile them, with its JIT enabled.

    Examples
    --------
    >>> import szego
    >>> szego.kernels_active() in (True, False)
    True
    """
    enabled = wanted.get()
    if enabled is None:
        enabled = os.environ.get("SZEGO_KERNELS") != "0"
    return enabled and _numba_loads()


@functools.cache
def _numba_loads() -> bool:
    if importlib.util.find_spec("numba") is None:
        return False
    try:
        numba = importlib.import_module("numba")
    except Exception as error:  # whatever its own import meets, the portable code can run
        warn(f"szego runs without kernels: numba fails to load ({error})", SzegoWarning)
        return False
    return not numba.config.DISABLE_JIT


@functools.cache
def _kernel(name: str) -> Any:
    return importlib.import_module(f"{__package__}.{name}").run


def primitive(
    *, kernel: str | None = None, when: Callable[..., bool] | None = None, rule: Rule | None = None
) -> Callable[[_F], _F]:
    """Declare a primitive: the function is its definition, and the module `kernel` has its twin.

    Both take arrays with one batch axis and plain keywords, and return a tuple of arrays. `when`
    takes the same arguments, and limits the twins to the sizes at which they pay. A twin runs on
    NumPy arrays and CPU tensors; on those that are being differentiated, only if there is a `rule`.
    """

    def declare(definition: _F) -> _F:
        count = definition.__code__.co_argcount

        def twin(name: str | None, arrays: Arrays, options: Options) -> Arrays | None:
            if name is None or not _takes(*arrays):
                return None
            pays = when is None or when(*arrays[:count], **options)
            return _run(name, arrays, options) if pays else None

        own, back = (functools.partial(twin, name) for name in (kernel, rule and rule.kernel))
        declared = Primitive(definition, own, rule, back)
        PRIMITIVES.append((declared, kernel))
        if rule is not None:
            RULED[rule.name] = declared

        @functools.wraps(definition)
        def chosen(*arrays: Array, **options: Any) -> Arrays:
            return applied(rule.name, arrays, options) if rule else declared.run(arrays, options)

        return cast(_F, chosen)

    return declare


def applied(name: str, arrays: Arrays, options: Options) -> Arrays:
    """The results of a primitive that has a rule. JAX differentiates the definition itself."""
    if not (is_torch(arrays[0]) and is_tracked(*arrays)):
        return RULED[name].run(arrays, options)
    if is_compiling():
        from .._backend.torch_graphs import traced

        return traced(name, arrays, options)
    from .._backend.torch_nodes import recorded

    return recorded(RULED[name], arrays, options)


def _run(name: str, arrays: Arrays, options: Options) -> Arrays | None:
    """The results of a kernel in the library of `arrays`, or None if it fails."""
    results: Arrays | None = attempted(name, lambda: _kernel(name)(*map(_view, arrays), **options))
    if results is None or is_numpy(arrays[0]):
        return results
    return tuple(map(namespace(arrays[0]).from_numpy, results))


def attempted(name: str, work: Callable[[], _T]) -> _T | None:
    """What a kernel's `work` gives, or None if that fails, now or earlier."""
    if name in _broken:
        return None
    try:
        return work()
    except (MemoryError, Warning):
        raise
    except Exception as error:  # numba, LLVM and a damaged cache raise errors of many kinds
        _give_up(name, error)
        return None


def _give_up(name: str, error: Exception) -> None:
    """Only the first failure warns: what stops one kernel will mostly stop them all."""
    with _lock:
        first = not _broken
        _broken.add(name)
    if first:
        cause = f"{type(error).__name__}: {str(error).strip()[:300]}"
        warn(
            f"szego's kernel {name!r} failed ({cause}). The portable code, which is slower, runs "
            "in place of any that fails; SZEGO_KERNELS=0 turns them all off",
            SzegoWarning,
        )


def _takes(*arrays: Array) -> bool:
    """Whether a kernel would run on these arrays, which are of one library and device."""
    if arrays[0].shape[0] == 0:  # which is not worth compiling for
        return False
    if is_kept() and not is_double(arrays[0]):  # kernels widen as they please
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
