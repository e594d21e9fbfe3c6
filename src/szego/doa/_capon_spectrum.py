"""The power out of the minimum-variance beamformer."""

from .._backend import Array, ArrayLike
from .._call import entry_point
from .._dask import with_dask
from .._numerics import energy, linalg
from ._arrays.responses import AnyArray
from ._searches.beamforming import apply_beamformer


@entry_point
@with_dask(R=2, wavelength=0, elevation=0, loading=0)
def capon_spectrum(
    R: ArrayLike,
    array: AnyArray,
    grid: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    elevation: ArrayLike = 0.0,
    loading: ArrayLike = 0.0,
    normalize: bool = False,
) -> Array:
    """The power ``1 / (a* R^-1 a)`` out of the beamformer of `mvdr_weights`.

    Its peaks are sharper than those of `bartlett_spectrum`, and as high, unless sources are
    correlated or the array is not quite as described.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    loading : float or array, (...)
        As for `mvdr_weights`.
    array, grid, wavelength, elevation, normalize
        As for `music_spectrum`.

    Returns
    -------
    array, (..., points)

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> a = doa.steering(doa.ula(4), 0.0)
    >>> doa.capon_spectrum(3 * a @ a.conj().T + 0.4 * np.eye(4), doa.ula(4), [0, 0.3]).round(2)
    array([3.1 , 0.14])
    """

    def power(half: Array, A: Array, _: Array) -> Array:
        return 1 / energy(linalg.shared_matmul(half, A), axis=1)

    where = {"grid": grid, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(power, R, array, where, normalize=normalize, loading=loading)
