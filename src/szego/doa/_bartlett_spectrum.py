"""The power out of the delay-and-sum beamformer."""

from .._backend import Array, ArrayLike
from .._call import entry_point
from .._dask import with_dask
from .._numerics import energy, linalg
from ._arrays.responses import AnyArray
from ._searches.beamforming import apply_beamformer


@entry_point
@with_dask(R=2, wavelength=0, elevation=0)
def bartlett_spectrum(
    R: ArrayLike,
    array: AnyArray,
    grid: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    elevation: ArrayLike = 0.0,
    normalize: bool = False,
) -> Array:
    """The power ``a* R a / (a* a)**2`` out of the delay-and-sum beamformer.

    At a lone source it is that source's power, plus the noise's over the number of sensors.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array, grid, wavelength, elevation, normalize
        As for `music_spectrum`.

    Returns
    -------
    array, (..., points)

    Examples
    --------
    >>> from szego import doa
    >>> a = doa.steering(doa.ula(4), 0.0)
    >>> doa.bartlett_spectrum(3 * a @ a.conj().T, doa.ula(4), [0, 0.3]).round(2)
    array([3.  , 0.86])
    """

    def power(R: Array, A: Array, _: Array) -> Array:
        return linalg.quadratic_forms(R, A) / energy(A, axis=1) ** 2

    where = {"grid": grid, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(power, R, array, where, normalize=normalize)
