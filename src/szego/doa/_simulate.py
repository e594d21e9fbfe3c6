"""Simulated snapshots."""

import math

from .._backend import Array, ArrayLike, as_complex
from .._backend.random import complex_normal, is_generator
from .._call import Context, checks, entry_point, require_memory
from .._numerics import eigen
from ._arrays.responses import AnyArray, held_positions, response


@entry_point
def simulate(
    array: AnyArray,
    azimuth: ArrayLike,
    snapshots: int,
    *,
    snr_db: ArrayLike,
    seed: int | None,
    elevation: ArrayLike = 0.0,
    wavelength: ArrayLike = 1.0,
    source_covariance: ArrayLike | None = None,
    noise_covariance: ArrayLike | None = None,
) -> Array:
    """Draw snapshots of narrowband, circular Gaussian sources in noise.

    Every item of the batch is an independent draw, so repeating `azimuth` gives many trials.

    Parameters
    ----------
    array, azimuth, elevation, wavelength
        As for `steering`; `azimuth` is (..., sources).
    snapshots : int
    snr_db : float or array, (...)
        The power of a unit source over the noise power at one sensor. Infinity gives no noise.
    seed : int or None
        One seed gives the same snapshots on every backend: they are drawn on the host.
    source_covariance : array, (..., sources, sources), optional
        By default the sources are uncorrelated and of power 1. It may be singular.
    noise_covariance : array, (..., sensors, sensors), optional
        The noise has this covariance times ``10 ** (-snr_db / 10)``. By default it is white.

    Returns
    -------
    complex array, (..., sensors, snapshots)

    Examples
    --------
    >>> from szego.doa import simulate, ula
    >>> simulate(ula(8), [-0.2, 0.4], 200, snr_db=[0, 10, 20], seed=0).shape
    (3, 8, 200)
    """
    snapshots = checks.count("snapshots", snapshots)
    if seed is not None and not is_generator(seed):
        seed = checks.count("seed", seed, 0)
    colours = {"source_covariance": source_covariance, "noise_covariance": noise_covariance}
    others = {"snr_db": snr_db, "elevation": elevation, "wavelength": wavelength}
    context = Context({"azimuth": azimuth}, others | colours | {"positions": held_positions(array)})
    A = context.narrow(response(context, array, azimuth, elevation, wavelength))
    level = context.real("snr_db", snr_db)
    checks.values("snr_db", snr_db, lambda v: v > -math.inf, "a number of decibels")

    sensors, sources = A.shape[-2:]
    roots = {}
    for (name, value), size in zip(colours.items(), (sources, sensors), strict=True):
        if value is not None:
            matrix = context.array(name, value)
            checks.square(name, matrix, size)
            roots[name] = eigen.square_root(as_complex(matrix))
    batch = checks.batch_shape(
        azimuth=A.shape[:-2],
        snr_db=level.shape,
        **{name: root.shape[:-2] for name, root in roots.items()},
    )

    require_memory(
        2 * math.prod(batch) * (sources + sensors) * snapshots, snapshots=snapshots, batch=batch
    )
    draws = context.array("noise", complex_normal(seed, (*batch, sources + sensors, snapshots)))
    signal, noise = draws[..., :sources, :], draws[..., sources:, :]
    if source_covariance is not None:
        signal = roots["source_covariance"] @ signal
    if noise_covariance is not None:
        noise = roots["noise_covariance"] @ noise
    return A @ signal + (10.0 ** (-level / 20))[..., None, None] * noise
