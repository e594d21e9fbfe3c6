"""Zeros and poles in the complex plane."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .. import filters
from .._backend import Array
from ..prediction import ARModel
from ._canvas import axes_for, finish, once, styled
from ._values import numbers, rows, text

# Roots this close are drawn as one, with their number. Rounding parts a triple root by 1e-5.
_SAME = 1e-3


def zeros_poles(
    system: filters.ZerosPoles | filters.TransferFunction | ARModel,
    *,
    label: str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a filter's zeros as rings and its poles as crosses, with the unit circle.

    A repeated root has its multiplicity beside it. The items of a batch are drawn together.

    Parameters
    ----------
    system : ZerosPoles, TransferFunction or ARModel
        Or the pair of coefficients ``(b, a)``, of shapes (..., q + 1) and (..., p + 1). Zeros at
        infinity, which are delays, are left out.
    label : str, optional
        Its name in the legend, to tell several calls on the same axes apart.
    ax : matplotlib.axes.Axes, optional
    **style
        For the markers, as `matplotlib.axes.Axes.plot` takes it.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from szego import plot
    >>> ax = plot.zeros_poles(([1, 2, 1], [1, -1.2, 0.72]))
    >>> ax.lines[1].get_xydata().round(2)
    array([[ 0.6, -0.6],
           [ 0.6,  0.6]])
    """
    zeros, poles = _roots(system)
    prefix = "" if label is None else f"{text('label', label)}: "

    ax = axes_for(ax)
    if not ax.patches:
        ax.add_patch(Circle((0, 0), 1, fill=False, color="grey", linestyle="--", linewidth=0.8))
    shade: dict[str, Any] = {}
    for name, marker, roots in (("zeros", "o", zeros), ("poles", "x", poles)):
        z = roots[np.isfinite(roots)]
        if z.size:
            look = styled(style, marker=marker, linestyle="none", fillstyle="none", **shade)
            entry = once(ax, prefix + name if prefix else name.capitalize())
            (line,) = ax.plot(z.real, z.imag, label=entry, **look)
            shade = {"color": line.get_color()}
            if len(roots) == 1:
                _count_repeats(ax, z)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    return finish(ax, "Real part of z", "Imaginary part of z")


def _roots(system: Any) -> list[Array]:
    if isinstance(system, ARModel):
        system = (1, system.a)
    if not isinstance(system, tuple | list) or len(system) != 2:
        raise TypeError(
            "system must be a ZerosPoles, a TransferFunction, an ARModel or the pair (b, a), "
            f"got {type(system).__name__}"
        )
    pair = [np.atleast_1d(numbers("system", part)) for part in system]
    roots = pair if isinstance(system, filters.ZerosPoles) else filters.zeros_poles(*pair)
    return [rows(z) for z in roots]


def _count_repeats(ax: Axes, z: Array) -> None:
    near = np.abs(z[:, None] - z) <= _SAME
    for root, count in zip(z, near.sum(axis=1) * ~np.tril(near, -1).any(axis=1), strict=True):
        if count > 1:
            ax.annotate(str(count), (root.real, root.imag), (5, 5), textcoords="offset points")
