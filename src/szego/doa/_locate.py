"""Directions from real, wideband recordings."""

import math
from typing import Literal

from .._backend import Array, ArrayLike, known_true, namespace, stop_gradient
from .._backend.conversion import is_foreign
from .._backend.products import beyond_tf32
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    finite_or_zero,
    flatten,
    map_slabs,
    where_items,
)
from .._dask import with_dask
from .._numerics import energy, safe
from ._arrays.angles import elevations
from ._arrays.responses import unit_vectors
from ._arrays.sensor_array import SensorArray, bound_positions, coordinates, layout
from ._arrays.survey import Shape, at_wavelength
from ._searches.directions import Directions, in_order
from ._searches.problem import asks_search, require_azimuth, sees_one_angle
from ._wideband.band import coherent_band
from ._wideband.direction_grid import DirectionGrid
from ._wideband.evidence import has_alias, significance, stand_out
from ._wideband.scores import Beams, normalised_music, srp_phat, votes
from ._wideband.transform import (
    bins_between,
    checked_band,
    frame_length,
    levelled,
    recording,
    transformed,
)

_METHODS = {"auto": votes, "vote": votes, "music": normalised_music, "srp_phat": srp_phat}
_MOST_POINTS = 1_000_000

# Room for coherent bins outside the usual band, beside the places that it leaves free.
_MORE_BINS = 16


@entry_point
@with_dask(x=2, elevation=0)
def locate(
    x: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    fs: float,
    speed: float = 343.0,
    band: tuple[float, float] | None = None,
    method: Literal["auto", "vote", "music", "srp_phat"] = "auto",
    elevation: ArrayLike | Literal["search"] = 0.0,
) -> Directions:
    """Find the directions of still, distant sources in a multichannel recording.

    Channels are brought to one power first, and dead ones are left out.

    Parameters
    ----------
    x : real array, (..., sensors, n)
        Audio readers give (n, sensors): transpose that.
    array : SensorArray
        In metres.
    sources : int
        Less than the number of sensors for "music"; any number otherwise.
    fs : float
        Samples a second.
    speed : float
        Of the waves, in metres a second.
    band : (float, float), optional
        The lowest and highest frequency to use, in hertz. Within it, bins in which the channels are
        not coherent are left out, unless they are as a whole. By default any coherent bin may
        count, from infrasound to ultrasound. The band that is tried as a whole then runs from where
        the array is a tenth of a wavelength wide to just below where neighbouring sensors are half
        of one apart; if that is under 2 kHz, on to 4 kHz.
    method : {"auto", "vote", "music", "srp_phat"}
        "vote", which "auto" is, counts the time-frequency cells that one source dominates. It is
        the best for several talkers and in rooms. "music" adds up the bins' normalised spectra. It
        is quicker, and tells apart steady sources that share every cell. "srp_phat" is the
        steered response power with the phase transform, for one source or a wide array.
    elevation : float or array, (...), or "search"
        As for `music`. A small flat array finds nearly the same azimuths whatever is given.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).
        That is False if noise could have made the peaks, if the last stands less than a tenth as
        high as the first, or if a direction has an alias, as a high tone on a wide array does.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> sound = np.random.default_rng(0).standard_normal(4001)
    >>> pair = doa.ula(2, 2 * 343 / 16_000)  # two samples apart; the second hears it one earlier
    >>> found = doa.locate([sound[:-1], sound[1:]], pair, 1, fs=16_000)
    >>> np.degrees(found.azimuth).round()
    array([30.])
    """
    checks.option("method", method, _METHODS)
    fs, speed = checks.positive("fs", fs), checks.positive("speed", speed)
    search = asks_search(elevation, array)
    count = checks.count("sources", sources)
    elevation = 0.0 if search else elevation
    parameters = {"elevation": elevation, "positions": bound_positions(array)}
    given = Context({"x": x}, parameters)
    x = beyond_tf32(recording(given, x, array), *(p for p in parameters.values() if is_foreign(p)))
    context = Context({"x": x}, parameters)
    height = context.narrow(elevations(context, elevation))
    if method == "music":
        checks.below("sources", count, len(array), "sensors")
    batch = checks.batch_shape(x=x.shape[:-2], elevation=height.shape)
    plan = layout(array)
    require_azimuth(plan)

    low, high = _own_band(plan.shape, fs, speed, search) if band is None else checked_band(band, fs)
    plan = at_wavelength(plan, speed / high)
    doubtful = search and sees_one_angle(plan, speed / high)
    seconds = 0.016 if _METHODS[method] is votes else 0.032
    length = frame_length(x, plan.shape.width / speed * fs, fs * seconds)
    usual = heard = bins_between(low / fs, high / fs, length)
    beam = speed / (high * plan.shape.width)
    finest = high if band is not None else max(high, _unaliased(plan.shape, fs, speed, search))
    cell, points = _grid_size(speed / (finest * plan.shape.width), finest, search)
    checks.below("sources", count, points, "directions scanned")
    if band is None:  # as far up as the grid has three points to a beam
        heard = bins_between(0, min(speed / (3 * cell * plan.shape.width) / fs, 0.5), length)
    kept = min(max(usual.stop - usual.start + _MORE_BINS, 4 * _MORE_BINS), heard.stop - heard.start)

    positions = context.narrow(coordinates(array, context, centred=True))
    seen = stop_gradient(positions if search else positions * context.real("positions", [1, 1, 0]))
    spread = plan.shape.spreads[int(search)]
    metric = seen.T @ seen / (spread * min(0.2, beam / 2) ** 2)
    line = plan.broadside is not None and not search
    apart = safe.sqrt(energy(stop_gradient(positions[:, None, :] - positions)))

    def slab(x: Array, height: Array) -> tuple[Array, ...]:
        xp = namespace(x)
        good = all_finite(x, axes=2) & xp.isfinite(height)
        sky = DirectionGrid(
            context, plan, cell, None if search else finite_or_zero(height)[:, None]
        )
        x = x if known_true(good) else where_items(good, x, 0.0)
        cells = transformed(x, length, slice(heard.start - 1, heard.stop + 1))
        aliased = finest / fs * length
        cells, frequencies, used = coherent_band(cells, heard.start - 1, usual, aliased, kept)
        cells, live = levelled(cells, used)
        wavenumbers = frequencies * (2 * math.pi * fs / (length * speed))
        beams = Beams(wavenumbers, used, positions @ sky.points.mT, spread / len(array), cell)
        values, scatter = _METHODS[method](cells, beams, count, live)
        azimuth, height, *heights = sky.peaks(values, count, metric)

        beams, paths = beams.fixed(), stop_gradient(positions @ unit_vectors(azimuth, height).mT)
        chance = significance(stop_gradient(cells), beams, paths, apart, line=line, search=search)
        resolved = stand_out(heights, scatter, chance) & ~has_alias(beams, paths, live)
        return good, azimuth, height, resolved & (not doubtful)

    cost = 6 * len(array) * x.shape[-1] + 4 * points
    results = map_slabs(
        slab, flatten(x, 2, batch), flatten(height, 0, batch, shared=True), cost=cost
    )
    return in_order(given, batch, *results)


def _grid_size(beam: float, frequency: float, search: bool) -> tuple[float, int]:
    """The spacing and the number of the directions to scan, for the beamwidth at a frequency."""
    cell = min(beam / 5, math.radians(4)) if search else min(beam / 8, math.radians(2))
    points = 2 * (math.pi / cell) ** (1 + search)
    if points > _MOST_POINTS:
        raise ValueError(
            f"array must be in metres and speed in metres a second, got an array {1 / beam:.0f} "
            f"wavelengths wide at {frequency:g} Hz, which is too many to scan"
        )
    return cell, round(points)


def _unaliased(shape: Shape, fs: float, speed: float, search: bool) -> float:
    """Just below where neighbours are half a wavelength apart, if the grid stays in bounds."""
    widest = (8 if search else 70) * speed / shape.width
    return min(0.95 * speed / (2 * shape.spacing), widest, 0.5 * fs)


def _own_band(shape: Shape, fs: float, speed: float, search: bool) -> tuple[float, float]:
    high = 0.95 * speed / (2 * shape.spacing)
    widest = (8 if search else 70) * speed / shape.width  # which keeps the grid in bounds
    high = high if high >= 2000 else 4000.0
    high = min(high, widest, 0.45 * fs, max(8000.0, speed / shape.width / 4))
    return min(max(0.1 * speed / shape.width, high / 20), high / 3), high
