"""The response of sensors to a source at a point."""

from ..._backend import Array, ArrayLike, namespace, tiny, to_length
from ..._call import Context
from ..._numerics import cis, energy


def checked_points(context: Context, points: ArrayLike) -> Array:
    """As (..., count, 3)."""
    given = context.precise("points", points)
    if given.ndim < 2 or given.shape[-1] not in (2, 3) or given.shape[-2] == 0:
        raise ValueError(
            "points must have shape (..., count, 2) or (..., count, 3), with a row for each point, "
            f"got shape {tuple(given.shape)}"
        )
    return to_length(given, 3)


def spherical_waves(
    positions: Array, points: Array, wavenumber: Array, *, spreading: bool
) -> tuple[Array, Array]:
    """The responses (..., sensors, count) to `points` (..., count, 3), and the distances.

    Phases are relative to the origin, and with `spreading` the mean square is 1.
    """
    xp, least = namespace(points), tiny(points) ** 0.25  # so that a point may lie on a sensor
    x, y, z = (positions[:, k : k + 1] - points[..., None, :, k] for k in range(3))
    distance = xp.sqrt(x * x + y * y + z * z + least)
    own = xp.sqrt(energy(points) + least)[..., None, :]
    # The difference of the two, in a form that does not cancel for a distant point.
    lead = (2 * positions @ points.mT - energy(positions)[:, None]) / (distance + own)
    responses = cis(lead * wavenumber[..., None, None])
    if spreading:
        sizes = xp.min(distance, axis=-2, keepdims=True) / distance
        responses = responses * (sizes / xp.sqrt(xp.mean(sizes**2, axis=-2, keepdims=True)))
    return responses, distance
