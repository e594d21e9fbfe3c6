"""The Cramer-Rao bound for directions."""

import math
from typing import Literal

from .._backend import Array, ArrayLike, as_complex, epsilon, eye, namespace, real
from .._call import Context, all_finite, checks, entry_point, nan_unless, where_items
from .._numerics import abs2, adjoint, energy, linalg
from ._arrays.responses import bearings, plane_waves, unit_vectors
from ._arrays.sensor_array import SensorArray, bound_positions, coordinates


@entry_point
def crb(
    array: SensorArray,
    azimuth: ArrayLike,
    source_covariance: ArrayLike,
    noise_variance: ArrayLike,
    snapshots: int,
    *,
    wavelength: ArrayLike = 1.0,
    elevation: ArrayLike = 0.0,
    model: Literal["stochastic", "deterministic"] = "stochastic",
) -> Array:
    """The least covariance of any unbiased estimate of the azimuths (Stoica and Nehorai, 1990).

    The sources' covariance and the power of the white noise are unknown; elevations are known.

    Parameters
    ----------
    array : SensorArray
    azimuth, wavelength, elevation
        As for `steering`, with fewer sources than sensors.
    source_covariance : array, (..., sources, sources)
        It may be singular.
    noise_variance : float or array, (...)
        At each sensor.
    snapshots : int
    model : {"stochastic", "deterministic"}
        Whether the waveforms are Gaussian, or unknown numbers. The second bound is the lower, and
        cannot be reached on a finite array.

    Returns
    -------
    array, (..., sources, sources)
        In square radians. Infinite for sources that cannot be told apart, as at endfire.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> np.degrees(doa.crb(doa.ula(8), [0.0], [[1]], 0.1, 200) ** 0.5).round(3)
    array([[0.045]])
    """
    checks.option("model", model, ("stochastic", "deterministic"))
    snapshots = checks.count("snapshots", snapshots)
    others = {"noise_variance": noise_variance, "wavelength": wavelength, "elevation": elevation}
    context = Context(
        {"azimuth": azimuth, "source_covariance": source_covariance},
        others | {"positions": bound_positions(array)},
    )
    xp = context.xp
    az, el, length = bearings(context, azimuth, elevation, wavelength)
    P = as_complex(context.wide("source_covariance", source_covariance))
    count = az.shape[-1]
    checks.square("source_covariance", P, count)
    checks.below("sources in azimuth", count, len(array), "sensors")
    noise = context.precise("noise_variance", noise_variance)
    checks.not_negative("noise_variance", noise_variance)
    A = plane_waves(context, array, "azimuth", az, el, length)
    checks.batch_shape(
        azimuth=A.shape[:-2], source_covariance=P.shape[:-2], noise_variance=noise.shape
    )
    good = all_finite(A, axes=2) & all_finite(P, axes=2) & xp.isfinite(noise)

    turned = unit_vectors(az + math.pi / 2, 0 * el) * xp.cos(el)[..., None]
    positions = coordinates(array, context, centred=True) * (2 * math.pi / length)[..., None, None]
    D = 1j * A * (positions @ turned.mT)
    size = xp.sum(abs2(positions), axis=(-2, -1))
    bound = _bound(A, D, P, noise, size, stochastic=model == "stochastic") / snapshots
    return nan_unless(context.narrow(bound), good)


def _bound(A: Array, D: Array, P: Array, noise: Array, size: Array, *, stochastic: bool) -> Array:
    """`noise / 2 Re[(D* (I - A A+) D) o P^T]^-1`, with `P A* R^-1 A P` for P if `stochastic`.

    `D` has the responses' derivatives, and `size` is the square of their greatest length.
    """
    xp, (sensors, count) = namespace(A), A.shape[-2:]
    gram, noise = adjoint(A) @ A, noise[..., None, None]
    half = linalg.whitener(gram)
    apart = xp.all(energy(half.mT) * sensors * epsilon(A) < 1e-3, axis=-1)
    beyond = D - (A @ adjoint(half)) @ (half @ (adjoint(A) @ D))
    if stochastic:
        load = noise + epsilon(A) * xp.max(linalg.diagonal(P), axis=-1)[..., None, None]
        P = P @ linalg.solve(gram @ P + load * eye(count, gram), gram @ P)
    information = real((adjoint(beyond) @ beyond) * P.mT)

    scale = size * xp.max(linalg.diagonal(P), axis=-1)
    rounding = (16 * epsilon(A)) ** 2 * scale[..., None, None] * eye(count, scale)
    half = linalg.inverse_lower(linalg.cholesky(information - rounding))
    bound = half.mT @ half * noise / 2
    return where_items(all_finite(bound, axes=2) & apart, bound, math.inf)
