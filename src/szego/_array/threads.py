"""A thread pool for work that releases the GIL. It survives a fork and nested use."""

import contextlib
import contextvars
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from . import checks
from .settings import from_environment, overridden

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
    usable core. BLAS and torch have thread settings of their own.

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
    affinity = getattr(os, "sched_getaffinity", None)
    return from_environment("SZEGO_THREADS", len(affinity(0)) if affinity else os.cpu_count() or 1)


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
    results: dict[int, _U] = {}
    queue = iter(list(enumerate(jobs)))

    def work() -> None:
        _inside.set(True)
        try:
            for index, job in queue:
                results[index] = function(job)
        finally:
            list(queue)  # after an error or an interrupt, leave the others nothing to start

    futures = [_pool().submit(contextvars.copy_context().run, work) for _ in range(helpers)]
    contextvars.copy_context().run(work)
    for future in futures:
        if not future.cancel():
            future.result()
    return [results[index] for index in range(len(jobs))]
