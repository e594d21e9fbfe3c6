"""MUSIC for sources that are near the array."""

import math
from typing import NamedTuple

from .._backend import (
    Array,
    ArrayLike,
    as_complex,
    epsilon,
    is_tracked,
    stop_gradient,
    to_double,
)
from .._call import Context, checks, entry_point, flatten, map_slabs, nan_unless, unflatten
from .._numerics import energy, sequences
from .._subspace import are_sources, split_subspaces, whiten
from ._arrays.angles import wavelengths
from ._arrays.responses import angles_of
from ._arrays.sensor_array import SensorArray, bound_positions, coordinates
from ._arrays.spherical import checked_points
from ._searches.places import Focus, span_of


class Places(NamedTuple):
    """Estimated positions of sources.

    Attributes
    ----------
    positions : array, (..., sources, 2) or (..., sources, 3)
        By ascending azimuth from the array's middle.
    resolved : bool array, (...)
        As in `Directions`. It is also False for a source that has ended up further outside the
        given points' bounding box than that is wide.

    Examples
    --------
    >>> from szego import doa
    >>> a = doa.point_steering(doa.ula(8), [[3, 1]])
    >>> bool(doa.near_field(a @ a.conj().T, doa.ula(8), 1, [[2, 0], [2, 1], [4, 1]]).resolved)
    True
    """

    positions: Array
    resolved: Array


@entry_point
def near_field(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    points: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    spreading: bool = False,
    normalize: bool = False,
) -> Places:
    """Find where sources are whose waves are curved across the array, by MUSIC.

    That is within about ``2 aperture**2 / wavelength``. Each source starts at the best of `points`,
    with the earlier ones projected out, and is then refined off them.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array : SensorArray
    sources : int
        Less than the number of sensors.
    points : array, (count, 2) or (count, 3)
        Where to look, with a few points to a beamwidth. The search stays on the line or plane that
        they lie in. A line or a flat array cannot tell its two sides apart: give points on one.
    wavelength, normalize
        As for `music`.
    spreading : bool
        As for `point_steering`.

    Returns
    -------
    Places
        ``positions`` (..., sources, 2 or 3), as `points` has them, and ``resolved`` (...).

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> A = doa.point_steering(doa.ula(16), [[4.2, 1.3], [6.1, 5.4]])
    >>> points = np.mgrid[2:9:0.5, 0:8:0.25].reshape(2, -1).T
    >>> doa.near_field(A @ A.conj().T, doa.ula(16), 2, points).positions.round(6)
    array([[4.2, 1.3],
           [6.1, 5.4]])
    """
    parameters = {"points": points, "wavelength": wavelength, "positions": bound_positions(array)}
    context = Context({"R": R}, parameters)
    R, length = context.array("R", R), wavelengths(context, wavelength)
    checks.covariance("R", R, sensors := len(array))
    checks.below("sources", count := checks.count("sources", sources), sensors, "sensors")
    spreading, normalize = checks.flag("spreading", spreading), checks.flag("normalize", normalize)
    seeds, given = stop_gradient(checked_points(context, points)), context.real("points", points)
    if seeds.ndim != 2:
        raise ValueError(
            f"points must have shape (count, 2) or (count, 3), got shape {tuple(given.shape)}: "
            "reshape a grid to rows"
        )
    checks.values("points", points, math.isfinite, "finite")
    batch = checks.batch_shape(R=R.shape[:-2], wavelength=length.shape)
    xp, positions = context.xp, coordinates(array, context, centred=False)
    middle = xp.mean(stop_gradient(positions), axis=0)
    span, seeds = span_of(seeds, epsilon(given)), seeds - middle
    low, high = xp.min(seeds, axis=0), xp.max(seeds, axis=0)

    def slab(part: Array, length: Array) -> tuple[Array, Array]:
        data = whiten(as_complex(to_double(part)), None, normalize=normalize, any_scale=True)
        spaces, known = split_subspaces(data, count, epsilon(R)), length > 0
        wavenumber = 2 * math.pi / xp.where(known, length, 1.0)
        focus = Focus(spaces.signal, data.live, wavenumber, positions - middle, span, spreading)
        fixed, steps = focus.fixed(), []
        found: list[Array] = []
        for _ in range(count):
            place, step = fixed.refined(fixed.seed(seeds, found))
            found.append(place)
            steps.append(step)
        places = xp.stack(found, axis=1)
        outside = energy(xp.clip(xp.maximum(low - places, places - high), min=0.0))
        sound = (xp.stack(steps, axis=1) < 0.01) & (outside <= energy(high - low))
        rate = xp.ones_like(outside[:, :1])
        resolved = xp.all(sound, axis=1) & are_sources(spaces, fixed.responses(places)[0].mT, rate)
        azimuth = angles_of(places)[0]
        if is_tracked(spaces.signal, wavenumber, positions):
            places = xp.stack([focus.tracked(place) for place in found], axis=1)
        places = xp.stack(
            sequences.sorted_by(azimuth, *xp.unstack(places + middle, axis=2)), axis=2
        )
        good = data.good & known
        return nan_unless(context.narrow(places[..., : given.shape[-1]]), good), resolved & good

    cost = max(sensors * max(sensors, 40), seeds.shape[0])
    fields = map_slabs(
        slab, flatten(R, 2, batch), flatten(length, 0, batch, shared=True), cost=cost
    )
    return Places(*(unflatten(field, batch) for field in fields))
