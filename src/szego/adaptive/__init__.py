"""Adaptive filters that stream, and can be left running."""

from ._result import Adapted
from ._rls import RLSState, rls

__all__ = ["Adapted", "RLSState", "rls"]
