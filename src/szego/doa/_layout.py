"""What the shape of an array decides before any data is seen. This is set-up, done on the host."""

import math
from typing import NamedTuple

from .._array import Array, namespace

# A sensor counts as in place within this share of the aperture.
_TOLERANCE = 1e-4


class Layout(NamedTuple):
    aperture: float
    """The width of the array seen from above."""
    closest: float
    """The typical distance from a sensor to its nearest neighbour."""
    broadside: float | None
    """If the array seen from above is a line, the azimuth of its normal, in (-pi/2, pi/2]."""
    order: tuple[int, ...] | None
    """If the sensors are evenly spaced on a line, their order leftwards, facing broadside."""
    crooked: bool = False
    """Whether that line is not quite straight."""


def survey(positions: Array) -> Layout:
    """The layout of (sensors, 2 or 3) positions held by the host."""
    xp = namespace(positions)
    centred = positions - xp.mean(positions, axis=0)
    plan = centred[:, :2]
    aperture = 2 * float(xp.max(xp.linalg.vector_norm(plan, axis=1)))
    if aperture <= _TOLERANCE * float(xp.max(xp.abs(centred))):
        return Layout(0.0, 0.0, None, None)

    sample = plan[:: max(1, len(plan) // 64)]
    distances = xp.linalg.vector_norm(sample[:, None] - plan, axis=-1)
    nearest = xp.min(xp.where(distances > _TOLERANCE * aperture, distances, aperture), axis=1)
    closest = float(xp.sort(nearest)[len(nearest) // 2])

    x, y = (float(value) for value in xp.linalg.eigh(plan.T @ plan).eigenvectors[:, 0])
    stray = float(xp.max(xp.abs(plan[:, 0] * x + plan[:, 1] * y))) / aperture
    if stray > _TOLERANCE:
        return Layout(aperture, closest, None, None)
    if x < -_TOLERANCE or (x <= _TOLERANCE and y < 0):
        x, y = -x, -y

    order = xp.argsort(plan[:, 1] * x - plan[:, 0] * y)
    even = xp.linspace(centred[order[0]], centred[order[-1]], len(plan))
    uniform = float(xp.max(xp.abs(centred[order] - even))) <= _TOLERANCE * aperture
    ranks = tuple(map(int, order)) if uniform else None
    return Layout(aperture, closest, math.atan2(y, x), ranks, stray > 1e-12)
