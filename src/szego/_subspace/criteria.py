"""The dimension of the signal subspace, from the eigenvalues (Wax and Kailath, 1985)."""

import math

from .._array import Array, namespace, ramp, running_sum, tiny

CRITERIA = ("mdl", "aic")


def dimension_of(
    values: Array,
    snapshots: float,
    criterion: str,
    eps: float,
    *,
    real: bool,
    dead: Array | float = 0.0,
) -> Array:
    """How many of the ascending `values` (batch, size) stand above a level rest.

    Those within rounding of zero count as level. The first `dead` (batch, 1) are left out.
    """
    xp = namespace(values)
    place = 1 + ramp(values.shape[-1], values)
    least = 4 * values.shape[-1] * eps * values[:, -1:] + tiny(values) ** 0.5
    logs, rest = xp.log(xp.maximum(values, least)), place - dead
    base = xp.min(xp.where(rest > 0, logs, math.inf), axis=-1, keepdims=True)
    logs = xp.where(rest > 0, logs - base, 0.0)
    excess = running_sum(xp.expm1(logs), axis=-1) / rest
    unevenness = rest * xp.log1p(excess) - running_sum(logs, axis=-1)
    signals = values.shape[-1] - place
    parameters = signals * (signals + 2 * rest + int(real)) / (2 if real else 1)
    price = 1.0 if criterion == "aic" else math.log(max(snapshots, 2)) / 2
    score = snapshots * unevenness / (2 if real else 1) + price * parameters
    return xp.argmin(xp.flip(xp.where(rest > 0, score, math.inf), axis=-1), axis=-1)
