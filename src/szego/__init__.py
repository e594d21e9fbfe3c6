"""Statistical signal processing, written once and batched on NumPy, CuPy and PyTorch."""

import importlib
from typing import TYPE_CHECKING, Any

from ._call import AxisWarning, EstimateWarning, SzegoWarning
from ._call.memory import limit_memory
from ._call.precision import keep_precision
from ._call.threads import use_threads
from ._kernels import kernels_active, use_kernels
from ._released import publish as _publish

if TYPE_CHECKING:
    from . import adaptive, correlation, doa, filters, prediction, spectral, wiener
    from . import nn as nn
    from . import plot as plot

__version__ = "0.1.0"
__all__ = [
    "AxisWarning",
    "EstimateWarning",
    "SzegoWarning",
    "adaptive",
    "correlation",
    "doa",
    "filters",
    "keep_precision",
    "kernels_active",
    "limit_memory",
    "prediction",
    "spectral",
    "use_kernels",
    "use_threads",
    "wiener",
]

_publish(__name__)


if not TYPE_CHECKING:  # where it would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        """A topic loads on first use. `nn` and `plot` need extras, so `__all__` lacks them."""
        if name not in (*__all__, "nn", "plot"):
            raise AttributeError(f"module 'szego' has no attribute {name!r}")
        return importlib.import_module(f".{name}", __name__)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
