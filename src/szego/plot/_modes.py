"""Damped modes, by frequency and decay."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..spectral import Modes
from ._canvas import MARK, Labels, axes_for, finish, labels_for
from ._values import frequency_unit, reals, rows


def modes(
    found: Modes,
    *,
    unit: str | None = None,
    label: Labels = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw each mode's decay against its frequency. Those below the line grow.

    A mark's width follows the amplitude in decibels, over a range of 60. For several channels it is
    that of the one in which the mode stands highest.

    Parameters
    ----------
    found : Modes
        From `szego.spectral.damped_modes`, with fields (..., count). Each item gets a colour.
    unit : str, optional
        Of the frequencies, as for `density`.
    label : str or sequence of str, optional
    ax : matplotlib.axes.Axes, optional
    **style
        For `matplotlib.axes.Axes.scatter`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import plot, spectral
    >>> found = spectral.damped_modes(0.9 ** np.arange(50) * np.cos(np.arange(50)), 1, fs=1000)
    >>> plot.modes(found).get_ylabel()
    'Decay (1/s)'
    """
    if not isinstance(found, Modes):
        raise TypeError(f"found must be Modes, as from damped_modes, got {type(found).__name__}")
    f, decays, sizes = (reals(f"found.{k}", getattr(found, k), "count") for k in Modes._fields[:3])
    peak = np.max(sizes, axis=-1, keepdims=True)
    sizes = sizes / np.where(peak > 0, peak, 1)
    sizes = sizes.max(axis=-2) if sizes.ndim > f.ndim else sizes
    widths = 12 + 3 * np.log10(np.fmax(sizes, 1e-3))
    unit, labels = frequency_unit(f, unit), labels_for(label, len(rows(f)))

    ax = axes_for(ax)
    ax.axhline(0, color=MARK, linewidth=0.8)
    for x, y, width, name in zip(rows(f), rows(decays), rows(widths), labels, strict=True):
        look: dict[str, Any] = {"s": width**2, "alpha": 0.7, "label": name}
        ax.scatter(x, y, **look | style)
    per = {"Hz": " (1/s)", "cycles/sample": " (1/sample)"}.get(unit, "")
    return finish(ax, f"Frequency ({unit})", f"Decay{per}")
