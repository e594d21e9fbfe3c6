"""What the figures of directions share: their grids, levels and marks."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._backend import Array
from .._call import Context, checks
from ..doa import Directions
from ..doa._arrays.angles import angles, elevations
from ._canvas import MARK
from ._values import decibels, reals, rows

LEVEL = "Level (dB from the peak)"


class _Look(NamedTuple):
    line: str
    marker: str
    colour: str


LOOKS = {
    "Truth": _Look("-", "o", "grey"),
    "Estimates": _Look("--", "+", MARK),
    "Not resolved": _Look(":", "x", "tab:red"),
}


def azimuths_of(name: str, x: Array) -> Array:
    return angles(Context({}), name, x, turns=1)


def from_peak(values: Array) -> Array:
    levels = decibels(values)
    return levels - np.fmax.reduce(levels, axis=-1, keepdims=True)


def ascending(grid: Array, values: Array) -> tuple[Array, Array]:
    """A sector that was given across the seam stays in one piece."""
    order = np.argsort(grid)
    grid, values = grid[order], values[:, order]
    gaps = np.diff(grid, append=grid[0] + 2 * np.pi)
    start = int(np.argmax(gaps)) + 1
    if start == len(grid) or gaps[start - 1] <= 2 * gaps[-1] or is_closed(grid):
        return grid, values
    return np.r_[grid[start:], grid[:start] + 2 * np.pi], np.roll(values, -start, axis=1)


def is_closed(grid: Array) -> bool:
    gaps = np.diff(grid, append=grid[0] + 2 * np.pi)
    return bool(len(grid) > 2 and gaps.max() <= 2.5 * np.median(gaps))


def nearest_turn(grid: Array, azimuth: Array) -> Array:
    """The same directions, in the turn that is centred on the grid."""
    middle = (grid[0] + grid[-1]) / 2
    return middle + np.angle(np.exp(1j * (azimuth - middle)))


def marks_of(estimates: Any, truth: Any, *, sky: bool) -> dict[str, Array]:
    """For each entry of the legend, its azimuths and elevations as (2, marks)."""
    marks = {} if truth is None else {"Truth": _angles("truth", truth, sky)}
    if isinstance(estimates, Directions):
        found = _angles("estimates", estimates, sky)
        resolved = reals("estimates", estimates.resolved).ravel() > 0
        marks |= {"Estimates": found[:, resolved], "Not resolved": found[:, ~resolved]}
    elif estimates is not None:
        marks["Estimates"] = _angles("estimates", estimates, sky)
    known = {name: u[:, np.isfinite(u).all(axis=0)] for name, u in marks.items()}
    return {name: u for name, u in known.items() if u.size}


def _angles(name: str, value: Any, sky: bool) -> Array:
    """(2, items, sources)."""
    if not isinstance(value, Directions):
        if not sky:
            value = value, 0.0
        elif not isinstance(value, tuple) or len(value) != 2:
            raise TypeError(
                f"{name} must be Directions or the pair (azimuth, elevation), got {value}"
            )
    azimuth = azimuths_of(name, reals(name, value[0]))
    elevation = elevations(Context({}), reals(name, value[1]))
    checks.batch_shape(azimuth=azimuth.shape, elevation=elevation.shape)
    return np.stack([rows(x) for x in np.broadcast_arrays(azimuth, elevation)])


def label_circle(ax: Any, marked: Array) -> None:
    """Label azimuths from -180 to 180 degrees, and radii where no azimuth is `marked`."""
    spokes = np.radians(np.arange(22.5, 360, 45))
    nearness = np.max(np.cos(spokes[:, None] - marked), axis=1, initial=-1)
    ax.set_rlabel_position(np.degrees(spokes[np.argmin(nearness)]))
    ax.tick_params(axis="x", pad=6)
    degrees = np.arange(0, 360, 45)
    ax.set_xticks(
        np.radians(degrees),
        [f"{d - 360 * (d > 180)}°".replace("-", "\N{MINUS SIGN}") for d in degrees],
    )
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 10]))
