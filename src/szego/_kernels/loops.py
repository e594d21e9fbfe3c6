"""Compiling a loop, running it on all cores, and the sums that several loops need."""

import functools
import hashlib
import importlib.resources
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .._backend import Array
from .._call import threads

# Sums may be reordered, which lets them use SIMD. NaN and inf keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}, "no_cfunc_wrapper": True}

# The multiply-adds below which waking another thread costs more than it saves.
_WORK_PER_JOB = 400_000

# Long sums go in pieces of this length, added up in double precision.
PIECE = 2048

# Far below any signal, yet far above the subnormal numbers, on which processors crawl.
NOTHING = 1e-280
EPS = 2.0**-52


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result on disk if some folder is writable.

    numba looks only at a function's own file for changes, yet stores what it calls from others.
    It names the stored file after the function, so that name gets a digest of all the kernels.
    """
    function.__qualname__ += f"_{_digest()}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(nogil=True, **_OPTIONS)(function)


@functools.cache
def _digest() -> str:
    digest, own = hashlib.sha256(), importlib.resources.files(__package__)
    for folder in (own, own / "adjoints"):
        for file in sorted(folder.iterdir(), key=lambda f: f.name):
            if file.name.endswith((".py", ".pyc")):
                digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def sharing(function: Callable[..., Any], **options: Any) -> Any:
    """A function for compiled code alone, which is quicker to compile. Python cannot call it."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)


def inner(function: Callable[..., Any]) -> Any:
    """`sharing`, for one that makes and returns no array, and so need not count references."""
    return sharing(function, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """`inner`, for one that is called for each sample: passing arrays would cost more than it."""
    return sharing(function, _nrt=False, forceinline=True)


def as_written(function: Callable[..., Any]) -> Any:
    """`inner`, for one whose accuracy rests on the order of its operations."""
    options = _OPTIONS | {"fastmath": {"contract"}}
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **options)(function)


def unrolled(size: int, samples: int) -> tuple[int, ...]:
    """A tuple whose length tells the compiler the `size` of short loops, or else an empty one.

    Each length is compiled anew, so it is for calls with many `samples`.
    """
    return (0,) * size if size <= 8 and samples >= 100_000 else ()


def stretch(n: int, size: int) -> int:
    """The samples between checkpoints, for a state of `size` numbers: what cache holds, or more.

    With the root of `n`, the checkpoints and the states of one stretch take the least room.
    """
    return min(n, max(math.isqrt(n), 2**14 // size))


def over_batch(loop: Any, arrays: tuple[Array, ...], *options: Any, work: int) -> None:
    """Call `loop(*arrays, *options)` on slices of the batch; an item takes `work` multiply-adds.

    numba's own `parallel=True` would not survive a fork. Arrays of length 1 are shared.
    """
    items = max(map(len, arrays))
    jobs = min(items, items * work // _WORK_PER_JOB)
    if jobs <= 1:
        loop(*arrays, *options)
        return
    jobs = min(jobs, 4 * threads.available())

    def one(job: int) -> None:
        part = slice(job * items // jobs, (job + 1) * items // jobs)
        loop(*(x if len(x) == 1 else x[part] for x in arrays), *options)

    threads.run(one, range(jobs))


def as_input(x: Array) -> Array:
    """A view that is read-only, like any other input, so that it needs no new loop."""
    view = x.view()
    view.setflags(write=False)
    return view


def double(x: Array) -> Array:
    """An input in double precision."""
    return as_input(x.astype(np.promote_types(x.dtype, np.float64), copy=False))


def records_like(x: Array, count: int) -> Array:
    """Room for `count` copies of each item of `x`."""
    return np.empty((len(x), count, *x.shape[1:]), x.dtype)


@inner
def abs2(z: Any) -> Any:
    return z.real * z.real + z.imag * z.imag


@inlined
def scaled(gain: float, z: Any) -> Any:
    """`gain * z`, for which numba would take a whole complex product."""
    if isinstance(z, complex):
        return complex(gain * z.real, gain * z.imag)
    return gain * z


@inner
def copy_rows(source: Array, target: Array) -> None:
    """Into the first rows of `target`. An assignment of slices takes seconds to compile."""
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@inner
def dot(x: Array, y: Array) -> Any:
    """`sum(conj(x) * y)`."""
    total = 0.0 * x.dtype.type(0)
    for start in range(0, len(x), PIECE):
        u, v = x[start : start + PIECE], y[start : start + PIECE]
        part = x.dtype.type(0)
        for i in range(len(u)):
            part += np.conj(u[i]) * v[i]
        total += part
    return total


@as_written
def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, never reordered: for the step of a recursion that waits for the one before."""
    return a * b + c


@inner
def finite_start(x: Array) -> int:
    """The number of values before the first that is not finite."""
    poison, zero = x.dtype.type(0), x.dtype.type(0)
    for t in range(len(x)):
        poison += zero * x[t]
    for t in range(len(x) if poison != 0 else 0):
        if not np.isfinite(x[t]):
            return t
    return len(x)


@inner
def in_range(energy: float, tiny: float) -> bool:
    """Whether sums of squares near `energy` are far from both underflow and overflow."""
    return bool(np.sqrt(tiny) < energy < 1 / np.sqrt(tiny))


@inner
def scaled_copy(x: Array, out: Array, tiny: float) -> float:
    """Put `x / scale` in `out` and return a scale that keeps its squares in range, or NaN."""
    for i in range(len(x)):
        out[i] = x[i]
    if in_range(dot(out, out).real, tiny):
        return 1.0
    scale = peak_of(x, tiny)
    for i in range(len(x)):
        out[i] = x[i] * (1 / scale)
    return float(scale)


@inner
def peak_of(x: Array, tiny: float) -> float:
    """The greatest magnitude; 1 for silence, and NaN unless all are finite."""
    peak = 0.0
    for i in range(len(x)):
        if not np.isfinite(x[i]):
            return np.nan
        peak = max(peak, abs(x[i]))
    return peak if peak >= tiny else 1.0
