"""A spectrum over azimuth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._backend import ArrayLike
from .._call import checks
from ..doa import Directions
from ._canvas import Labels, axes_for, draw_lines, finish, is_polar, labels_for, once
from ._directions import (
    LEVEL,
    LOOKS,
    ascending,
    azimuths_of,
    from_peak,
    is_closed,
    label_circle,
    marks_of,
    nearest_turn,
)
from ._values import abscissa, reals, rows


def direction_spectrum(
    grid: ArrayLike,
    spectrum: ArrayLike,
    *,
    estimates: Directions | ArrayLike | None = None,
    truth: ArrayLike | None = None,
    polar: bool = False,
    label: Labels = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a spectrum over azimuth, in decibels from its peak, and mark the directions found.

    Parameters
    ----------
    grid : array, (points,)
        Azimuths in radians.
    spectrum : array, (..., points)
        As from `szego.doa.music_spectrum`, `szego.doa.capon_spectrum` or
        `szego.doa.bartlett_spectrum`.
    estimates : Directions or array, (..., sources), optional
        Azimuths to mark. Those of an item that is not `resolved` look different.
    truth : array, (..., sources), optional
        The true azimuths.
    polar : bool
        Whether to draw round a circle, as seen from above with +x to the right. That is also done
        if `ax` is polar.
    label, ax, **style
        As for `density`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import correlation, doa, plot
    >>> ring, grid = doa.uca(8, 0.6), np.radians(np.arange(360))
    >>> R = correlation.covariance(doa.simulate(ring, [-2.0, 0.4], 200, snr_db=10, seed=0))
    >>> spectrum, found = doa.music_spectrum(R, ring, 2, grid), doa.music(R, ring, 2)
    >>> plot.direction_spectrum(grid, spectrum, estimates=found, polar=True).name
    'polar'
    """
    grid = azimuths_of("grid", abscissa("grid", grid))
    values = reals("spectrum", spectrum, "points")
    checks.same_length(grid=grid, spectrum=values)
    polar = checks.flag("polar", polar) or is_polar(ax)
    grid, levels = ascending(grid, from_peak(rows(values)))
    marks = {
        name: nearest_turn(grid, u[0]) for name, u in marks_of(estimates, truth, sky=False).items()
    }
    labels = labels_for(label, len(levels))

    ax = axes_for(ax, polar=polar)
    if polar and is_closed(grid):
        grid, levels = np.append(grid, grid[0] + 2 * np.pi), np.c_[levels, levels[:, :1]]
    scale = 1 if polar else 180 / np.pi
    draw_lines(ax, scale * grid, levels, labels, **style)
    for name, azimuths in marks.items():
        look, entry = LOOKS[name], once(ax, name)
        for x in scale * azimuths:
            ax.axvline(x, color=look.colour, ls=look.line, linewidth=0.9, zorder=1.8, label=entry)
            entry = None
    if polar:
        label_circle(ax, np.concatenate([[], *marks.values()]))
    return finish(ax, "Azimuth (degrees)", LEVEL)
