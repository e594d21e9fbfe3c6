"""A thread pool for work that releases the GIL. It survives a fork and nested use."""

import contextlib
import contextvars
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._backend.settings import from_environment, overridden
from . import checks, machine

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

_T = TypeVar("_T")
_U = TypeVar("_U")

_inside = contextvars.ContextVar("szego_inside_pool", default=False)
_wanted = contextvars.ContextVar("szego_threads", default=0)


@contextlib.contextmanager
def use_threads(count: int) -> Iterator[None]:
    """Share large batches between `count` threads, inside a `with` block of the current thread.

    This overrides the environment variable ``SZEGO_THREADS``; by default there is one for each
    usable core, within a container's quota. BLAS and torch have settings of their own.

    Examples
    --------
    >>> from szego import use_threads
    >>> from szego.prediction import lpc
    >>> with use_threads(1):
    ...     lpc([1, 2, 3, 4], 1).a.shape
    (2,)
    """
    with overridden(_wanted, checks.count("count", count)):
        yield


@functools.cache
def _thread_count() -> int:
    return from_environment("SZEGO_THREADS", machine.cores())


@functools.cache
def _pool() -> "ThreadPoolExecutor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(1024, thread_name_prefix="szego")  # which start only as needed


@functools.cache
def _blas() -> tuple[Any, Any] | None:
    """The BLAS libraries' thread settings, if threadpoolctl (of the extra `fast`) is there."""
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController().select(user_api="blas"), threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
    os.register_at_fork(after_in_child=_blas.cache_clear)


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Threads that each start BLAS's own would crowd the cores, and take twice as long."""
    blas = _blas()
    if blas is None or not blas[1].acquire(blocking=False):  # another caller has seen to it
        yield
        return
    try:
        with blas[0].limit(limits=1):
            yield
    finally:
        blas[1].release()


def available() -> int:
    """The number of threads this call may use."""
    return 1 if _inside.get() else _wanted.get() or _thread_count()


def run(function: Callable[[_T], _U], jobs: Sequence[_T]) -> list[_U]:
    """`[function(job) for job in jobs]`, shared between the caller and the pool."""
    helpers = min(available(), len(jobs)) - 1
    if helpers < 1:
        return [function(job) for job in jobs]
    shared = _Jobs(function, jobs)
    # No thread can be had once the main one has ended, or at the system's limit.
    with contextlib.suppress(RuntimeError):
        for _ in range(helpers):
            _pool().submit(contextvars.copy_context().run, shared.work)
    contextvars.copy_context().run(shared.work)
    return shared.results()


class _Jobs(Generic[_T, _U]):
    """Jobs that any number of threads take in turn. After an error, none is started."""

    def __init__(self, function: Callable[[_T], _U], jobs: Sequence[_T]) -> None:
        self._function, self._jobs = function, jobs
        self._taken = self._running = 0
        self._done: dict[int, _U] = {}
        self._error: BaseException | None = None
        self._changed = threading.Condition()

    def work(self) -> None:
        _inside.set(True)
        while (index := self._take()) is not None:
            try:
                self._done[index] = self._function(self._jobs[index])
            except BaseException as error:  # an interrupt too: `results` raises it
                self._error = self._error or error
            with self._changed:
                self._running -= 1
                self._changed.notify()

    def results(self) -> list[_U]:
        with self._changed:
            self._changed.wait_for(lambda: self._running == 0 or self._error is not None)
        if self._error is not None:
            raise self._error
        return [self._done[index] for index in range(len(self._jobs))]

    def _take(self) -> int | None:
        with self._changed:
            if self._error is not None or self._taken == len(self._jobs):
                return None
            self._taken, self._running = self._taken + 1, self._running + 1
            return self._taken - 1
