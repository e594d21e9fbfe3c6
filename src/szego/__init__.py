"""Statistical signal processing, written once and batched on NumPy, CuPy and PyTorch."""

import importlib
from types import ModuleType

from . import adaptive, correlation, doa, filters, prediction, spectral, wiener
from ._kernels import kernels_active, use_kernels

__version__ = "0.1.0"

__all__ = [
    "adaptive",
    "correlation",
    "doa",
    "filters",
    "kernels_active",
    "prediction",
    "spectral",
    "use_kernels",
    "wiener",
]


def __getattr__(name: str) -> ModuleType:
    """`szego.nn` loads torch, so it waits to be asked for."""
    if name != "nn":
        raise AttributeError(f"module 'szego' has no attribute {name!r}")
    return importlib.import_module(".nn", __name__)
