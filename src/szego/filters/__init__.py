"""Linear filters ``H(z) = B(z) / A(z)``, with coefficients in ascending powers of ``1 / z``."""

from .._released import publish as _publish
from ._convolve import convolve
from ._frame import frame
from ._frequency_response import frequency_response
from ._impulse_response import impulse_response
from ._inverse import TransferFunction, inverse
from ._is_minimum_phase import is_minimum_phase
from ._is_stable import is_stable
from ._istft import istft
from ._lfilter import Filtered, lfilter
from ._minimum_phase import minimum_phase
from ._sosfilt import sosfilt
from ._stft import stft
from ._zeros_poles import ZerosPoles, zeros_poles

__all__ = [
    "Filtered",
    "TransferFunction",
    "ZerosPoles",
    "convolve",
    "frame",
    "frequency_response",
    "impulse_response",
    "inverse",
    "is_minimum_phase",
    "is_stable",
    "istft",
    "lfilter",
    "minimum_phase",
    "sosfilt",
    "stft",
    "zeros_poles",
]

_publish(__name__)
