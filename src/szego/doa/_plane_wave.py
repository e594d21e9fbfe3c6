"""The direction and the slowness of a wave whose speed is not known."""

from typing import NamedTuple

from .._backend import Array, ArrayLike, as_complex, zero_pad
from .._call import entry_point, flatten, map_slabs, nan_unless, unflatten
from .._dask import with_dask
from .._numerics import energy, safe, wrap_angle
from ._arrays.sensor_array import SensorArray
from ._wideband.slowness import Slowness


class PlaneWave(NamedTuple):
    """The plane wave that fits a window best.

    Attributes
    ----------
    azimuth : array, (...)
        Towards the source, in radians counter-clockwise from +x. With x east and y north, the
        back-azimuth in degrees is ``(90 - np.degrees(azimuth)) % 360``.
    slowness : array, (...)
        The inverse of the speed at which it sweeps across the array, in seconds a metre.
    strength : array, (...)
        The relative beam power, or semblance: 1 for a perfect plane wave. Noise alone gives 1 over
        the number of sensors, and more in a short window. It is 0 with under three live channels.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> options = {"fs": 100, "band": (1, 5), "max_slowness": 0.004}
    >>> doa.plane_wave(np.zeros((3, 100)), doa.uca(3, 50), **options).strength
    array(0.)
    """

    azimuth: Array
    slowness: Array
    strength: Array


@entry_point
@with_dask(x=2)
def plane_wave(
    x: ArrayLike,
    array: SensorArray,
    *,
    fs: float,
    band: tuple[float, float],
    max_slowness: float,
) -> PlaneWave:
    """Find the azimuth and slowness of the strongest wave in each window (f-k analysis).

    It maximises the power of a delay-and-sum beam, off any grid. Each channel is detrended and
    brought to one power in the band, so raw counts will do, and dead channels are left out. The
    taper follows the wave across the array, so a window may be as short as two crossings; or one,
    with about a dozen sensors.

    Parameters
    ----------
    x : real array, (..., sensors, n)
        For sliding windows, ``filters.frame(x, length, hop).swapaxes(0, 1)``.
    array : SensorArray
        In metres, and not a line. Heights are not used.
    fs : float
    band : (float, float)
        The lowest and highest frequency, in hertz.
    max_slowness : float
        In seconds a metre: 0.004 takes in sound in air. A slower wave is not found.

    Returns
    -------
    PlaneWave
        ``azimuth``, ``slowness`` and ``strength``, each (...).

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> wave = np.random.default_rng(0).standard_normal(330)
    >>> x = [wave[:300], wave[:300], wave[30:]]  # the third hears it 0.3 s earlier
    >>> corner = doa.SensorArray([[0, 0], [100, 0], [0, 100]])
    >>> found = doa.plane_wave(x, corner, fs=100, band=(1, 5), max_slowness=0.004)
    >>> print(np.degrees(found.azimuth).round(), found.slowness.round(5), found.strength.round(3))
    90.0 0.003 1.0
    """
    search = Slowness(x, array, fs, band, max_slowness)
    pairs = search.pairs

    def slab(x: Array) -> tuple[Array, ...]:
        frames, good = pairs.framed(x)
        found, spectra = search.best(frames)
        strength = spectra.share(pairs.sums(spectra.cross, zero_pad(found, 0, 1)[:, None, :]), 3)
        azimuth = safe.angle(as_complex(found[:, 0]) + 1j * as_complex(found[:, 1]))
        fields = azimuth, safe.sqrt(energy(found)), strength[:, 0]
        return tuple(nan_unless(search.context.narrow(field), good) for field in fields)

    fields = map_slabs(slab, flatten(pairs.x, 2), cost=search.cost)
    azimuth, slowness, strength = (unflatten(v, tuple(pairs.x.shape[:-2])) for v in fields)
    return PlaneWave(wrap_angle(azimuth), slowness, strength)
