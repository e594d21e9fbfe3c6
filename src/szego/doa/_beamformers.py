"""Beamformers: the power that arrives from given directions, and the weights that pick it out."""

from .._array import Array, ArrayLike, column_energy, entry_point, linalg, with_dask
from .._array.linalg import adjoint
from ._beams import apply_beamformer
from ._steering import AnyArray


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
        return linalg.quadratic_forms(R, A) / column_energy(A) ** 2

    where = {"grid": grid, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(power, R, array, where, normalize=normalize)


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
        return 1 / column_energy(linalg.times(half, A))

    where = {"grid": grid, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(power, R, array, where, normalize=normalize, loading=loading)


@entry_point
def mvdr_weights(
    R: ArrayLike,
    array: AnyArray,
    azimuth: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    elevation: ArrayLike = 0.0,
    loading: ArrayLike = 0.0,
) -> Array:
    """The weights ``R^-1 a / (a* R^-1 a)`` that pass one direction unchanged and least else.

    Apply them as ``conj(weights).mT @ snapshots``. A dead channel gets weight 0.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
        Best of all that of the interference and noise alone.
    array, azimuth, wavelength, elevation
        As for `steering`.
    loading : float or array, (...)
        White noise to add to `R`, as a share of its mean diagonal. About 0.01 keeps a strong
        source from being cancelled when its direction is a little off. With fewer snapshots than
        sensors it is needed: `R` is then singular, which gives a warning if `R` is on the CPU.

    Returns
    -------
    complex array, (..., sensors, sources)

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> A = doa.steering(doa.ula(4), [0.0, 0.3])
    >>> weights = doa.mvdr_weights(A @ A.conj().T + 1e-4 * np.eye(4), doa.ula(4), 0.0)
    >>> abs(weights.conj().T @ A).round(3)
    array([[1., 0.]])
    """

    def weights(half: Array, A: Array, _: Array) -> Array:
        white = half @ A
        return adjoint(half) @ white / column_energy(white)[:, None, :]

    where = {"azimuth": azimuth, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(weights, R, array, where, loading=loading)
