"""Adaptive filters that stream, and can be left running."""

from .._released import publish as _publish
from ._affine_projection import ProjectionState, affine_projection
from ._cancel_echo import Cancelled, cancel_echo
from ._echo.frames import EchoState
from ._excitation import Excitation, excitation
from ._fast_rls import LatticeState, fast_rls
from ._filter import Filter
from ._frequency_domain import BlockState, frequency_domain
from ._kalman import KalmanState, kalman
from ._lms import LMSState, lms
from ._nlms import NLMSState, nlms
from ._qr_rls import QRState, qr_rls
from ._rls import RLSState, rls
from ._streams.result import Adapted

__all__ = [
    "Adapted",
    "BlockState",
    "Cancelled",
    "EchoState",
    "Excitation",
    "Filter",
    "KalmanState",
    "LMSState",
    "LatticeState",
    "NLMSState",
    "ProjectionState",
    "QRState",
    "RLSState",
    "affine_projection",
    "cancel_echo",
    "excitation",
    "fast_rls",
    "frequency_domain",
    "kalman",
    "lms",
    "nlms",
    "qr_rls",
    "rls",
]

_publish(__name__)
