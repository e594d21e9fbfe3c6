"""The result of the direction finders."""

from typing import NamedTuple

from ..._backend import Array
from ..._call import Context, nan_unless, unflatten
from ..._numerics import sequences, wrap_angle


class Directions(NamedTuple):
    """Estimated directions of arrival, in radians.

    Attributes
    ----------
    azimuth : array, (..., sources)
        Ascending, in (-pi, pi].
    elevation : array, (..., sources)
    resolved : bool array, (...)
        False where the data does not show that many distinct sources: some angles are then
        repeats or sidelobes. Only for `locate` is it a test of significance.

    Examples
    --------
    >>> from szego import doa
    >>> a = doa.steering(doa.ula(4), 0.3)
    >>> azimuth, elevation, resolved = doa.esprit(a @ a.conj().T, doa.ula(4), 1)
    >>> print(azimuth.round(6), elevation, resolved)
    [0.3] [0.] True
    """

    azimuth: Array
    elevation: Array
    resolved: Array


def in_order(
    context: Context,
    batch: tuple[int, ...],
    good: Array,
    azimuth: Array,
    elevation: Array,
    resolved: Array,
) -> Directions:
    """The result for a flat batch."""
    azimuth = wrap_angle(context.narrow(azimuth))
    angles = sequences.sorted_by(azimuth, azimuth, context.narrow(elevation))
    fields = (*(nan_unless(x, good) for x in angles), resolved & good)
    return Directions(*(unflatten(field, batch) for field in fields))
