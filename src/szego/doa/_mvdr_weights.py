"""The weights of the minimum-variance beamformer."""

from .._backend import Array, ArrayLike
from .._call import entry_point
from .._numerics import adjoint, energy
from ._arrays.responses import AnyArray
from ._searches.beamforming import apply_beamformer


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
        return adjoint(half) @ white / energy(white, axis=1)[:, None, :]

    where = {"azimuth": azimuth, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(weights, R, array, where, loading=loading)
