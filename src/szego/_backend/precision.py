"""Whether single precision may be widened, and that its products are not narrowed to TF32."""

import contextlib
import contextvars
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from .settings import overridden
from .tracing import constant_when_traced, is_compiling

_COARSE = ("tf32", "bf16")
_USUAL = os.environ.get("SZEGO_KEEP_PRECISION") == "1"
_kept = contextvars.ContextVar("szego_keep_precision", default=_USUAL)
_blocks = [_USUAL]  # of all threads, for `torch.compile`, which cannot watch a context variable


def is_kept() -> bool:
    """A compiled graph cannot turn TF32 off, so where that is allowed it stays with double."""
    return _blocks[-1] and not _graph_is_coarse() if is_compiling() else _kept.get()


@constant_when_traced  # torch compiles anew when its setting changes
def _graph_is_coarse() -> bool:
    return _torch_is_coarse()


def _torch_is_coarse() -> bool:
    setting = sys.modules["torch"]._C._get_fp32_precision_getter
    return setting("cuda", "matmul") in _COARSE or setting("mkldnn", "matmul") in _COARSE


@contextlib.contextmanager
def kept(enabled: bool) -> Iterator[None]:
    _blocks.append(enabled)
    try:
        with overridden(_kept, enabled):
            yield
    finally:
        del _blocks[len(_blocks) - 1 - _blocks[::-1].index(enabled)]


class _Suspension:
    """Turns off a setting of the whole process for as long as any thread is inside."""

    def __init__(self, suspend: Callable[[], Callable[[], None]]) -> None:
        self._suspend, self._lock = suspend, threading.Lock()
        self.users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self.users:
                self._restore = self._suspend()
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self.users -= 1
            if not self.users:
                self._restore()


def _suspend_in_torch() -> Callable[[], None]:
    """Torch has an old setting and new ones, and refuses to read the old if they disagree."""
    torch = sys.modules["torch"]
    backends = torch.backends.cuda.matmul, torch.backends.mkldnn.matmul
    old, new = None, [backend.fp32_precision for backend in backends]
    with contextlib.suppress(RuntimeError):
        old = torch.get_float32_matmul_precision()
        torch.set_float32_matmul_precision("highest")
    for backend in backends:
        backend.fp32_precision = "ieee"

    def restore() -> None:
        if old is not None:
            torch.set_float32_matmul_precision(old)
        for backend, precision in zip(backends, new, strict=True):
            backend.fp32_precision = precision

    return restore


def _suspend_in_cupy() -> Callable[[], None]:
    core = sys.modules["cupy"]._core
    before = {kind: core.get_compute_type(kind) for kind in "fF"}

    def choose(types: dict[str, int]) -> None:
        for kind, compute_type in types.items():
            core.set_compute_type(kind, compute_type)

    choose(dict.fromkeys(before, core._routines_linalg.COMPUTE_TYPE_DEFAULT))
    return lambda: choose(before)


_IN_TORCH, _IN_CUPY = _Suspension(_suspend_in_torch), _Suspension(_suspend_in_cupy)


def full_products(library: str) -> Any:
    """A context in which the library multiplies float32 as such, or None if it does anyway."""
    module = sys.modules[library]
    if library == "jax":
        return module.default_matmul_precision("highest")
    if library == "cupy":
        usual = module._core._routines_linalg.COMPUTE_TYPE_DEFAULT
        coarse = any(module._core.get_compute_type(kind) != usual for kind in "fF")
        return _IN_CUPY if coarse or _IN_CUPY.users else None
    return _IN_TORCH if _torch_is_coarse() or _IN_TORCH.users else None
