"""Statistical signal processing, written once and batched on NumPy, CuPy and PyTorch."""

import importlib
from typing import TYPE_CHECKING, Any

from ._array import limit_memory, use_threads
from ._kernels import kernels_active, use_kernels

if TYPE_CHECKING:
    from . import adaptive, correlation, doa, filters, prediction, spectral, wiener

__version__ = "0.1.0"
__all__ = [
    "adaptive",
    "correlation",
    "doa",
    "filters",
    "kernels_active",
    "limit_memory",
    "prediction",
    "spectral",
    "use_kernels",
    "use_threads",
    "wiener",
]


def __getattr__(name: str) -> Any:
    """A topic loads when it is first asked for. `nn` is not in `__all__`, as it loads torch."""
    if name not in (*__all__, "nn"):
        raise AttributeError(f"module 'szego' has no attribute {name!r}")
    return importlib.import_module(f".{name}", __name__)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
