"""How much of a recording a plane wave from each direction explains."""

from .._backend import Array, ArrayLike, namespace
from .._call import Context, checks, entry_point, flatten, map_slabs, nan_unless, unflatten
from ._arrays.angles import angles, elevations
from ._arrays.responses import unit_vectors
from ._arrays.sensor_array import SensorArray, bound_positions, layout
from ._wideband.pairs import Pairs, Spectra
from ._wideband.transform import checked_band


@entry_point
def steered_power(
    x: ArrayLike,
    array: SensorArray,
    azimuth: ArrayLike,
    *,
    fs: float,
    speed: float = 343.0,
    band: tuple[float, float] | None = None,
    elevation: ArrayLike = 0.0,
) -> Array:
    """The relative power (semblance) of a delay-and-sum beam in each direction, from 0 to 1.

    It is 1 for a perfect plane wave from there, and about 1 over the number of sensors for noise,
    so a threshold on it detects an arrival. Channels are prepared as for `plane_wave`. The taper
    stands still, so a window of only a few crossings of the array stays well below 1.

    Parameters
    ----------
    x : real array, (..., sensors, n)
    array : SensorArray
        In metres.
    azimuth : array, (..., points)
        Radians: a grid, or directions from `locate`. A number is one point.
    fs, speed
        As for `locate`.
    band : (float, float), optional
        The lowest and highest frequency, in hertz. By default all from where the array is a tenth
        of a wavelength wide.
    elevation : float or array, (...)
        Radians. An array of them beside one recording makes a sky map.

    Returns
    -------
    array, (..., points)
        0 with under two live channels.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> sound = np.random.default_rng(0).standard_normal(4001)
    >>> pair = doa.ula(2, 2 * 343 / 16_000)  # two samples apart; the second hears it one earlier
    >>> doa.steered_power([sound[:-1], sound[1:]], pair, np.radians([-30, 30]), fs=16_000).round(1)
    array([0.5, 1. ])
    """
    fs, speed = checks.positive("fs", fs), checks.positive("speed", speed)
    parameters = {"azimuth": azimuth, "elevation": elevation, "positions": bound_positions(array)}
    context, crossing = Context({"x": x}, parameters), layout(array).shape.width / speed
    lowest = 0.1 / max(crossing, 0.4 / fs)
    band = (lowest, fs / 2) if band is None else checked_band(band, fs)
    pairs = Pairs(context, x, array, fs, band, crossing)
    turn, height = angles(context, "azimuth", azimuth, turns=2), elevations(context, elevation)
    turn, own = turn[None] if turn.ndim == 0 else turn, tuple(pairs.x.shape[:-2])
    checks.axes("azimuth", turn, "points")
    batch = checks.batch_shape(x=own, azimuth=turn.shape[:-1], elevation=height.shape)

    def prepared(x: Array) -> tuple[Array, ...]:
        frames, good = pairs.framed(x)
        return *pairs.spectra(frames), good[:, None]

    def steered(cross: Array, live: Array, good: Array, turn: Array, height: Array) -> tuple[Array]:
        sums = pairs.sums(cross, unit_vectors(turn, height[:, None]) / speed)
        power = Spectra(cross, live).share(sums, 2)
        return (nan_unless(power, good & namespace(sums).isfinite(sums)),)

    parts = map_slabs(prepared, flatten(pairs.x, 2), cost=pairs.cost)
    parts = tuple(flatten(unflatten(part, own), 1, batch) for part in parts)
    where = flatten(turn, 1, batch, shared=True), flatten(height, 0, batch, shared=True)
    (power,) = map_slabs(steered, *parts, *where, cost=parts[0].shape[1] + 4 * turn.shape[-1])
    return unflatten(context.narrow(power), batch)
