"""A thread pool for work that releases the GIL. It survives a fork and nested use."""

import contextlib
import contextvars
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from . import checks
from .settings import from_environment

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
    >>> from szego.prediction import lpc
    >>> with use_threads(1):
    ...     lpc([1, 2, 3, 4], 1).a.shape
    (2,)
    """
    token = _wanted.set(checks.count("count", count))
    try:
        yield
    finally:
        _wanted.reset(token)


@functools.cache
def _thread_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return from_environment("SZEGO_THREADS", len(affinity(0)) if affinity else os.cpu_count() or 1)


@functools.cache
def _pool() -> "ThreadPoolExecutor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(1024, thread_name_prefix="szego")  # which start only as needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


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
