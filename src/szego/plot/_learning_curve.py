"""The error of an adaptive filter over time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._backend import Array, ArrayLike
from .._call import checks
from ..adaptive import Adapted
from ._canvas import Labels, axes_for, draw_lines, finish, labels_for
from ._values import decibels, numbers, rows

_POINTS = 200


def learning_curve(
    result: Adapted | ArrayLike,
    *,
    fs: float | None = None,
    block: int | None = None,
    average: bool = False,
    relative: bool = False,
    label: Labels = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the mean square error of an adaptive filter against time, in decibels.

    Parameters
    ----------
    result : Adapted or array, (..., n)
        A filter's result, or its errors.
    fs : float, optional
        Samples a second, to show time in seconds.
    block : int, optional
        Samples to average for each point. By default there are about 200 points.
    average : bool
        Whether to draw the mean over the batch, as of independent trials, and not each item.
        Errors that are not finite are left out of both averages.
    relative : bool
        Whether to divide by the power of `d` in each block. That is minus an echo canceller's
        gain, and needs an `Adapted`.
    label, ax, **style
        As for `density`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import adaptive, plot
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 2000))
    >>> sweep = adaptive.nlms(x, x + 0.01 * noise, 16, step=[0.1, 1])
    >>> len(plot.learning_curve(sweep, label=["step 0.1", "step 1"]).lines)
    2
    """
    whole = isinstance(result, Adapted)
    if checks.flag("relative", relative) and not whole:
        raise TypeError(f"result must be an Adapted to be relative, got {type(result).__name__}")
    error = numbers("result", result.error if whole else result)
    checks.axes("result", error, "n")
    n = error.shape[-1]
    block = math.ceil(n / _POINTS) if block is None else checks.count("block", block)
    starts = np.arange(0, n, min(block, n))
    average = checks.flag("average", average)
    with np.errstate(all="ignore"):
        power = _mean_square(error, starts, average)
        if relative:
            power = power / _mean_square(numbers("result", result.output) + error, starts, average)
    middles = (starts + np.append(starts[1:], n) - 1) / 2
    times = middles if fs is None else middles / checks.positive("fs", fs)
    labels = labels_for(label, len(power))

    ax = axes_for(ax)
    draw_lines(ax, times, decibels(power), labels, **style)
    ylabel = "Error over desired power (dB)" if relative else "Mean square error (dB)"
    return finish(ax, f"Time ({'samples' if fs is None else 's'})", ylabel)


def _mean_square(x: Array, starts: Array, average: bool) -> Array:
    """(items or 1, blocks)."""
    known = np.isfinite(rows(x))
    squares = np.where(known, np.abs(rows(x)) ** 2, 0)
    total, count = (np.add.reduceat(v, starts, axis=-1, dtype=float) for v in (squares, known))
    return total.sum(0, keepdims=True) / count.sum(0) if average else total / count
