"""Warnings of calls that are allowed, but probably not what was meant."""

import os
import sys
import warnings

from .._backend import tracing

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class SzegoWarning(UserWarning):
    """The base of the library's warnings.

    Examples
    --------
    >>> import warnings, szego
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", szego.SzegoWarning)  # stop at any of them
    """


class AxisWarning(SzegoWarning):
    """An array looks like a recording of shape (samples, channels), but time must come last.

    Examples
    --------
    >>> import warnings, numpy as np, szego
    >>> with warnings.catch_warnings(action="ignore", category=szego.AxisWarning):
    ...     szego.filters.convolve(np.ones((5000, 2)), [1, 1]).shape  # 5,000 short signals
    (5000, 3)
    """


class EstimateWarning(SzegoWarning):
    """A method is known to fail on input like this. The message names what to use in its place.

    Examples
    --------
    >>> import warnings, numpy as np, szego
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     count = szego.doa.count_sources(np.eye(8), snapshots=8)
    >>> caught[0].category is szego.EstimateWarning
    True
    """


def warn(message: str, kind: type[SzegoWarning]) -> None:
    """Blame the line that called the library. A compiled graph cannot warn."""
    if tracing.is_compiling():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)
