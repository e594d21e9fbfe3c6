"""Linear filters and the framing of signals."""

from ._frame import frame

__all__ = ["frame"]
