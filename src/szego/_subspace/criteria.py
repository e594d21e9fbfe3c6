"""The dimension of the signal subspace, from the eigenvalues (Wax and Kailath, 1985)."""

from .._array import Array, namespace, ramp, tiny

CRITERIA = ("mdl", "aic")


def dimension_of(
    values: Array, snapshots: Array | float, criterion: str, eps: float, *, real: bool
) -> Array:
    """How many of the ascending `values` (batch, size) stand above a level rest.

    `snapshots` is a number or (batch, 1). Those that are within rounding of zero count as level.
    """
    xp, size = namespace(values), values.shape[-1]
    least = 4 * size * eps * values[:, -1:] + tiny(values) ** 0.5
    logs, rest = xp.log(xp.maximum(values, least)), 1 + ramp(size, values)
    logs = logs - logs[:, :1]
    excess = xp.cumulative_sum(xp.expm1(logs), axis=-1) / rest
    unevenness = rest * xp.log1p(excess) - xp.cumulative_sum(logs, axis=-1)
    snapshots, signals = xp.zeros_like(least) + snapshots, size - rest
    parameters = signals * (2 * size - signals + 1) / 2 if real else signals * (2 * size - signals)
    price = 1.0 if criterion == "aic" else xp.log(snapshots + 1) / 2
    score = snapshots * unevenness / (2 if real else 1) + price * parameters
    return xp.argmin(xp.flip(score, axis=-1), axis=-1)
