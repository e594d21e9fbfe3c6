"""Refusing a request that could not fit in memory, before anything is allocated for it."""

import contextlib
import contextvars
import functools
import math
import numbers
from collections.abc import Iterator

from .._backend import tracing
from .._backend.settings import from_environment, overridden
from . import machine

_wanted = contextvars.ContextVar("szego_memory", default=0.0)


class TooLargeError(ValueError, MemoryError):
    """It is both a wrong argument and a lack of memory."""


@contextlib.contextmanager
def limit_memory(size: float) -> Iterator[None]:
    """Refuse calls that need an array of over `size` bytes, inside a `with` block of this thread.

    This overrides ``SZEGO_MEMORY_MIB``. By default the limit is the machine's physical memory, or a
    container's if that is less. The error is both a `ValueError` and a `MemoryError`.

    Examples
    --------
    >>> from szego import limit_memory
    >>> from szego.filters import impulse_response
    >>> with limit_memory(2**20):
    ...     try:
    ...         impulse_response(1, 1, 10**6)
    ...     except MemoryError as error:
    ...         print(str(error).partition(";")[0])
    length=1000000 would need 7.6 MiB of memory, over the limit of 1.0 MiB
    """
    if isinstance(size, bool) or not isinstance(size, numbers.Real):
        raise TypeError(f"size must be a number of bytes, got {size!r}")
    if not float(size) > 0:
        raise ValueError(f"size must be positive, got {size}")
    with overridden(_wanted, float(size)):
        yield


def require_memory(count: int, /, **causes: object) -> None:
    """Require room for `count` doubles, which the arguments in `causes` ask for."""
    if (
        not tracing.is_compiling()  # first, since a comparison would tie a graph to its sizes
        and count > 4096
        and 8 * count > (limit := _wanted.get() or _usual())
    ):
        cause = ", ".join(f"{name}={value}" for name, value in causes.items()) or "this call"
        raise TooLargeError(
            f"{cause} would need {_in_words(8 * count)} of memory, over the limit of "
            f"{_in_words(limit)}; szego.limit_memory changes that"
        )


@functools.cache
def _usual() -> float:
    usable = machine.memory() >> 20
    return from_environment("SZEGO_MEMORY_MIB", usable or 1 << 17) * 2.0**20


def _in_words(size: float) -> str:
    power = min(max(int(math.log2(size)) // 10, 0), 6)
    value = min(size, 10**300) / 1024**power
    unit = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")[power]
    return f"{value:.1f} {unit}" if value < 1e4 else f"{value:.2g} {unit}"
