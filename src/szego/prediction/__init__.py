"""Linear prediction: autoregressive models from lags and from samples."""

from ._levinson import levinson
from ._lpc import lpc
from ._model import ARModel

__all__ = ["ARModel", "levinson", "lpc"]
