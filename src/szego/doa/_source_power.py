"""The most likely powers of sources in known directions."""

from .._backend import Array, ArrayLike, eye, namespace
from .._call import checks, entry_point
from .._numerics import adjoint, linalg
from ._arrays.responses import AnyArray
from ._searches.beamforming import apply_beamformer


@entry_point
def source_power(
    R: ArrayLike,
    array: AnyArray,
    azimuth: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    elevation: ArrayLike = 0.0,
) -> Array:
    """The power of each source at a sensor, given all their directions, in white noise.

    It is the diagonal of the most likely source covariance, ``A+ (R - noise I) A+*``, where the
    noise is what the responses ``A`` leave unexplained. Sources may be close or correlated.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array, azimuth, wavelength, elevation
        As for `steering`, with fewer sources than sensors.

    Returns
    -------
    array, (..., sources)

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> A = doa.steering(doa.ula(4), [0.0, 0.1])
    >>> doa.source_power(A * [3, 1] @ A.conj().T + np.eye(4), doa.ula(4), [0, 0.1]).round(6)
    array([3., 1.])
    """

    def power(R: Array, A: Array, live: Array) -> Array:
        xp, (sensors, count) = namespace(A), A.shape[1:]
        checks.below("sources in azimuth", count, sensors, "sensors")
        half = linalg.whitener(adjoint(A) @ A)
        basis = A @ adjoint(half)
        unexplained = linalg.trace(R) - xp.sum(linalg.quadratic_forms(R, basis), axis=-1)
        noise = unexplained / xp.clip(xp.sum(live, axis=-1) - count, min=1.0)
        signal = R - noise[:, None, None] * eye(sensors, noise)
        return xp.clip(linalg.quadratic_forms(signal, basis @ half), min=0.0)

    where = {"azimuth": azimuth, "elevation": elevation, "wavelength": wavelength}
    return apply_beamformer(power, R, array, where)
