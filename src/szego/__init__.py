"""Statistical signal processing, written once and batched on NumPy, CuPy and PyTorch."""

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
