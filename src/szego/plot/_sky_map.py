"""A spectrum over azimuth and elevation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from .._backend import Array, ArrayLike
from .._call import Context, checks
from ..doa import Directions
from ..doa._arrays.angles import elevations
from ._canvas import axes_for, finish, is_polar, once
from ._directions import (
    LEVEL,
    LOOKS,
    ascending,
    azimuths_of,
    from_peak,
    label_circle,
    marks_of,
    nearest_turn,
)
from ._values import abscissa, reals


def sky_map(
    azimuth: ArrayLike,
    elevation: ArrayLike,
    spectrum: ArrayLike,
    *,
    estimates: Directions | None = None,
    truth: tuple[ArrayLike, ArrayLike] | None = None,
    polar: bool = False,
    colorbar: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a spectrum over azimuth and elevation as colours, and mark the directions found.

    Parameters
    ----------
    azimuth : array, (points,)
    elevation : array, (rows,)
        Both in radians.
    spectrum : array, (rows, points)
        As the spectra of `szego.doa` give it for one `R` and an array of elevations.
    estimates : Directions, optional
    truth : (array, array), each (sources,), optional
        The true azimuths and elevations.
    polar : bool
        Whether to draw a disc with the zenith at its centre, as seen from above with +x to the
        right. That is also done if `ax` is polar.
    colorbar : bool
        Whether to add a scale of the colours, which are decibels from the peak.
    ax : matplotlib.axes.Axes, optional
    **style
        For `matplotlib.axes.Axes.pcolormesh`, such as ``cmap`` and ``vmin``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import correlation, doa, plot
    >>> square, azimuth, elevation = doa.ura(4, 4), np.linspace(-3, 3, 61), np.linspace(0, 1.5, 16)
    >>> R = correlation.covariance(doa.simulate(square, 2, 99, elevation=1, snr_db=0, seed=0))
    >>> spectrum = doa.capon_spectrum(R, square, azimuth, elevation=elevation)
    >>> found = doa.music(R, square, 1, elevation="search")
    >>> plot.sky_map(azimuth, elevation, spectrum, estimates=found).get_ylabel()
    'Elevation (degrees)'
    """
    azimuth = azimuths_of("azimuth", abscissa("azimuth", azimuth))
    elevation = elevations(Context({}), abscissa("elevation", elevation))
    values = reals("spectrum", spectrum)
    if values.shape != (elevation.size, azimuth.size) or 1 in values.shape:
        raise ValueError(
            f"spectrum must have shape {(elevation.size, azimuth.size)}, of elevations by azimuths "
            f"and at least 2 of each, got shape {values.shape}"
        )
    polar = checks.flag("polar", polar) or is_polar(ax)
    colorbar = checks.flag("colorbar", colorbar)
    levels = from_peak(values.reshape(1, -1)).reshape(values.shape)
    azimuth, levels = ascending(azimuth, levels[np.argsort(elevation)])
    marks = marks_of(estimates, truth, sky=True)

    ax = axes_for(ax, polar=polar)
    scale = 1 if polar else 180 / np.pi
    heights = np.clip(np.degrees(_edges(np.sort(elevation))), -90, 90)
    style.setdefault("rasterized", True)
    mesh = ax.pcolormesh(scale * _edges(azimuth), heights, levels, **style)
    for name, (turn, height) in marks.items():
        look: dict[str, Any] = {"color": LOOKS[name].colour, "fillstyle": "none", "markersize": 11}
        halo = [withStroke(linewidth=2.5, foreground="white")]  # to show on any colour
        place = scale * nearest_turn(azimuth, turn), np.degrees(height)
        ax.plot(*place, LOOKS[name].marker, label=once(ax, name), path_effects=halo, **look)
    if polar:
        ax.set_ylim(90, heights[0])
        ax.tick_params(axis="y", labelcolor="white")
        label_circle(ax, np.concatenate([[], *(turn for turn, _ in marks.values())]))
    if colorbar:
        beside = ax.inset_axes((1.14, 0.1, 0.04, 0.8)) if polar else None
        ax.figure.colorbar(mesh, cax=beside, ax=ax, label=LEVEL)
    return finish(ax, "Azimuth (degrees)", "Elevation (degrees)")


def _edges(centres: Array) -> Array:
    extended = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (extended[1:] + extended[:-1]) / 2
