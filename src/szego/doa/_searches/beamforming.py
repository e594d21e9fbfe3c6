"""What the beamformers share: their arguments and their batching."""

import math
from collections.abc import Callable

from ..._backend import (
    Array,
    ArrayLike,
    as_complex,
    epsilon,
    eye,
    host_view,
    is_complex,
    known_true,
    to_double,
)
from ..._call import (
    Context,
    EstimateWarning,
    all_finite,
    checks,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
    warn,
)
from ..._numerics import energy, linalg
from ..._subspace import whiten
from .._arrays.angles import azimuth_grid, elevations
from .._arrays.responses import AnyArray, bearings, held_positions, plane_waves

Beamformer = Callable[[Array, Array, Array], Array]
"""From R over its mean diagonal, the responses (batch, sensors, sources) and the live channels."""


def apply_beamformer(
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
    context = Context({"R": R}, where | {"positions": held_positions(array), "loading": loading})
    normalize = checks.flag("normalize", normalize)
    xp = context.xp
    R = context.array("R", R)
    sensors = len(array)
    checks.covariance("R", R, sensors)
    if "grid" in where:
        azimuth = azimuth_grid(context, where["grid"], 1)
        height = elevations(context, where["elevation"])[..., None]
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
    ) -> tuple[Array, Array]:
        A = plane_waves(
            context, array, "grid" if "grid" in where else "azimuth", azimuth, height, length
        )
        data = whiten(as_complex(to_double(part)), None, normalize=normalize)
        good, matrix = data.good & all_finite(A, axes=2), data.R
        singular = xp.zeros_like(good)
        if loading is not None:
            least = 2 * sensors * epsilon(R)
            load = xp.clip(load, min=least)[:, None, None]
            matrix = linalg.inverse_lower(linalg.cholesky(matrix + load * eye(sensors, matrix)))
            heard = (data.live > 0) & (linalg.diagonal(data.R) > 0)
            inverse_trace = xp.sum(xp.where(heard, energy(matrix), 0.0), axis=-1)
            singular = good & (inverse_trace * least > 0.5)
        A = A if known_true(data.live > 0) else A * data.live[..., None]
        result = beamformer(matrix, A, data.live)
        if not is_complex(result):
            result = result * xp.mean(xp.abs(linalg.diagonal(to_double(part))), axis=-1)[:, None]
        return nan_unless(context.narrow(result), good), singular

    cores = ((azimuth, 1), (height, 1), (length, 0), (load, 0))
    shared = (flatten(x, core, batch, shared=True) for x, core in cores)
    cost = sensors * (sensors + azimuth.shape[-1])
    result, singular = map_slabs(slab, flatten(R, 2, batch), *shared, cost=cost)
    if (seen := host_view(singular)) is not None and seen.any():
        warn(
            "R is singular, as it is from fewer snapshots than sensors, so the beamformer cancels "
            "the sources themselves: give a loading, such as loading=0.01",
            EstimateWarning,
        )
    return unflatten(result, batch)
