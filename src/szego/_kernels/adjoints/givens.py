"""One square-root-free Givens rotation backwards."""

from typing import Any

import numpy as np

from ..loops import NOTHING, abs2, inlined, scaled


@inlined
def rotation_back(
    pivot: float, share: float, lead: Any, by_grown: float, by_keep: float, by_take: Any
) -> tuple[float, float, Any]:
    """The gradients by the arguments of `givens`, from those by its results."""
    size = abs2(lead)
    inverse = 1 / (pivot + share * size)
    if inverse * NOTHING > 2.0**-10:  # with no information at all, a lead of 0 has no derivative
        return by_grown, 0.0, 0 * lead
    along = (by_take * lead).real * inverse
    by_grown -= along * (share * inverse)
    by_gained = by_grown - by_keep * (pivot * inverse) * inverse
    by_lead = scaled(share * inverse, np.conj(by_take)) + scaled(2 * by_gained * share, lead)
    return (
        by_grown + by_keep * (share * size * inverse) * inverse,
        along + by_gained * size,
        by_lead,
    )
