"""Beamformers: the power that arrives from given directions, and the weights that pick it out."""

import math
from collections.abc import Callable

from .._array import (
    Array,
    ArrayLike,
    Context,
    abs2,
    as_complex,
    checks,
    clip,
    column_energy,
    conj,
    epsilon,
    eye,
    flatten,
    flatten_shared,
    is_complex,
    known_true,
    linalg,
    map_slabs,
    mark,
    namespace,
    quiet,
    real,
    unflatten,
    widened,
    with_dask,
)
from .._array.linalg import adjoint
from .._subspace import whitened
from ._angles import azimuth_grid, elevations
from ._steering import AnyArray, bearings, held, plane_waves

Beamformer = Callable[[Array, Array, Array], Array]
"""From R over its mean diagonal, the responses (batch, sensors, sources) and the live channels."""


@quiet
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
        xp = namespace(A)
        return real(xp.sum(conj(A) * linalg.times(R, A), axis=1)) / xp.sum(abs2(A), axis=1) ** 2

    where = {"grid": grid, "elevation": elevation, "wavelength": wavelength}
    return _beams(power, R, array, where, normalize=normalize)


@quiet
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
    return _beams(power, R, array, where, normalize=normalize, loading=loading)


@quiet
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
        source from being cancelled when its direction is a little off.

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
        return adjoint(half) @ white / namespace(A).sum(abs2(white), axis=1, keepdims=True)

    where = {"azimuth": azimuth, "elevation": elevation, "wavelength": wavelength}
    return _beams(weights, R, array, where, loading=loading)


@quiet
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
        rest = xp.sum(linalg.diagonal(R), axis=-1) - real(
            xp.sum(conj(basis) * (R @ basis), axis=(1, 2))
        )
        noise, filters = rest / clip(xp.sum(live, axis=-1) - count, min=1.0), basis @ half
        powers = real(
            xp.sum(conj(filters) * (R @ filters - noise[:, None, None] * filters), axis=1)
        )
        return clip(powers, min=0.0)

    where = {"azimuth": azimuth, "elevation": elevation, "wavelength": wavelength}
    return _beams(power, R, array, where)


def _beams(
    beamformer: Beamformer,
    R: ArrayLike,
    array: AnyArray,
    where: dict[str, ArrayLike],
    *,
    normalize: bool = False,
    loading: ArrayLike | None = None,
) -> Array:
    """Apply `beamformer` in slabs. Real results are powers, and get the unit of `R` back.

    `where` has the wavelength, the elevation, and a grid or azimuths. With `loading`, the
    beamformer gets the inverse Cholesky factor of the loaded matrix.
    """
    context = Context({"R": R}, where | {"positions": held(array), "loading": loading})
    normalize = checks.flag("normalize", normalize)
    xp, R, sensors = context.xp, context.array("R", R), len(array)
    checks.covariance("R", R, sensors)
    if "grid" in where:
        azimuth, height = (
            azimuth_grid(context, where["grid"], 1),
            elevations(context, where["elevation"])[..., None],
        )
    else:
        azimuth, height = where["azimuth"], where["elevation"]
    azimuth, height, length = bearings(context, azimuth, height, where["wavelength"])
    own = checks.batch_shape(elevation=azimuth.shape[:-1], wavelength=length.shape)
    load = context.precise("loading", 0.0 if loading is None else loading)
    if loading is not None:
        checks.values("loading", loading, lambda v: 0 <= v < math.inf, "at least 0, and finite")
    shapes = {"azimuth, elevation and wavelength": own, "loading": load.shape}
    batch = checks.batch_shape(R=R.shape[:-2], **shapes)

    def slab(
        part: Array, azimuth: Array, height: Array, length: Array, load: Array
    ) -> tuple[Array]:
        A = plane_waves(
            context, array, "grid" if "grid" in where else "azimuth", azimuth, height, length
        )
        data = whitened(as_complex(widened(part)), None, normalize=normalize)
        good, matrix = data.good & linalg.all_finite(A), data.R
        if loading is not None:
            load = clip(load, min=2 * sensors * epsilon(R))[:, None, None]
            matrix = linalg.inverse_lower(linalg.cholesky(matrix + load * eye(sensors, matrix)))
        A = A if known_true(data.live > 0) else A * data.live[..., None]
        result = beamformer(matrix, A, data.live)
        if not is_complex(result):
            result = result * xp.mean(xp.abs(linalg.diagonal(widened(part))), axis=-1)[:, None]
        return (mark(context.narrow(result), good),)

    cores = ((azimuth, 1), (height, 1), (length, 0), (load, 0))
    shared = (flatten_shared(x, core, batch) for x, core in cores)
    cost = sensors * (sensors + azimuth.shape[-1])
    return unflatten(map_slabs(slab, flatten(R, 2, batch), *shared, cost=cost)[0], batch)
