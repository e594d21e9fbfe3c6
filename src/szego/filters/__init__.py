"""Linear filters ``H(z) = B(z) / A(z)``, with coefficients in ascending powers of ``1 / z``."""

from ._convolve import convolve
from ._frame import frame
from ._lfilter import Filtered, lfilter
from ._minimum_phase import minimum_phase
from ._response import frequency_response, impulse_response
from ._stability import is_minimum_phase, is_stable
from ._transfer_function import TransferFunction, ZerosPoles, inverse, zeros_poles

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
    "lfilter",
    "minimum_phase",
    "zeros_poles",
]
