"""A beam's power over the plane of slowness."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._backend import ArrayLike, host
from .._call import checks
from ..doa import SensorArray, plane_wave
from ..doa._arrays.sensor_array import with_positions
from ..doa._wideband.slowness import Slowness
from ._canvas import axes_for, finish, once
from ._values import reals


def slowness_map(
    x: ArrayLike,
    array: SensorArray,
    *,
    fs: float,
    band: tuple[float, float],
    max_slowness: float,
    colorbar: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the f-k diagram of one window, and mark the wave that `szego.doa.plane_wave` finds.

    The colours are the relative beam power. A wave lies on the side that it comes from.

    Parameters
    ----------
    x : real array, (sensors, n)
    array, fs, band, max_slowness
        As for `szego.doa.plane_wave`. The axes are in seconds a kilometre.
    colorbar : bool
    ax : matplotlib.axes.Axes, optional
    **style
        For `matplotlib.axes.Axes.pcolormesh`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa, plot
    >>> x = np.random.default_rng(0).standard_normal((5, 500))
    >>> plot.slowness_map(x, doa.uca(5, 50), fs=50, band=(1, 5), max_slowness=0.004).get_xlabel()
    'Slowness along x (s/km)'
    """
    x, colorbar = reals("x", x, "sensors", "n"), checks.flag("colorbar", colorbar)
    if x.ndim != 2:
        raise ValueError(f"x must be one window, of shape (sensors, n), got shape {x.shape}")
    array = SensorArray(host.to_host(with_positions(array).positions))
    found = plane_wave(x, array, fs=fs, band=band, max_slowness=max_slowness)
    axis, power = Slowness(x, array, fs, band, max_slowness).map(x)

    ax = axes_for(ax)
    style = {"rasterized": True, "vmin": 0, "vmax": 1} | style
    mesh = ax.pcolormesh(1000 * axis, 1000 * axis, power.T, **style)
    if found.strength > 0:
        place = 1000 * found.slowness * np.exp(1j * found.azimuth)
        look: dict[str, Any] = {"color": "red", "markersize": 11, "label": once(ax, "Plane wave")}
        ax.plot(place.real, place.imag, "+", **look)
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label="Relative power")
    ax.set_aspect("equal")
    return finish(ax, "Slowness along x (s/km)", "Slowness along y (s/km)")
