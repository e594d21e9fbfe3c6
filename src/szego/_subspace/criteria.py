"""The dimension of the signal subspace, from the eigenvalues."""

import math

from .._backend import Array, arange, namespace, tiny

CRITERIA = ("mdl", "aic")

# The Tracy-Widom laws of complex and of real data, at a false alarm in 200.
_QUANTILES = (0.7462, 2.4223)


def dimension_of(
    values: Array,
    snapshots: float,
    criterion: str,
    eps: float,
    *,
    real: bool,
    dead: Array | float = 0.0,
) -> Array:
    """How many of the ascending `values` (batch, size) stand above a level rest (Wax and Kailath).

    Those within rounding of zero count as level. The first `dead` (batch, 1) are left out.
    """
    xp = namespace(values)
    place = 1 + arange(values.shape[-1], values)
    least = 4 * values.shape[-1] * eps * values[:, -1:] + tiny(values) ** 0.5
    logs, rest = xp.log(xp.maximum(values, least)), place - dead
    base = xp.min(xp.where(rest > 0, logs, math.inf), axis=-1, keepdims=True)
    logs = xp.where(rest > 0, logs - base, 0.0)
    excess = xp.cumulative_sum(xp.expm1(logs), axis=-1) / rest
    unevenness = rest * xp.log1p(excess) - xp.cumulative_sum(logs, axis=-1)
    signals = values.shape[-1] - place
    parameters = signals * (signals + 2 * rest + int(real)) / (2 if real else 1)
    price = 1.0 if criterion == "aic" else math.log(max(snapshots, 2)) / 2
    score = snapshots * unevenness / (2 if real else 1) + price * parameters
    return xp.argmin(xp.flip(xp.where(rest > 0, score, math.inf), axis=-1), axis=-1)


def dimension_by_largest(
    values: Array, snapshots: int, eps: float, *, real: bool, dead: Array
) -> Array:
    """As `dimension_of`, by Kritchman and Nadler's tests, which hold with few snapshots too.

    The k-th largest value is a signal's if it exceeds the largest that noise would give in the
    other dimensions, by the Tracy-Widom law. The noise is what is left beside k signals.
    """
    xp, size = namespace(values), values.shape[-1]
    least = 4 * size * eps * values[:, -1:] + tiny(values) ** 0.5
    values, k = xp.flip(xp.maximum(values, least), axis=-1), 1 + arange(size, values)
    live = size - dead
    possible = (k < live) & (k < snapshots)
    others = xp.clip(live - k, min=1.0)
    rising = xp.flip(xp.where(k <= live, values, 0.0), axis=-1)
    left = xp.flip(xp.cumulative_sum(rising, axis=-1, include_initial=True), axis=-1)[:, 1:]

    # Each signal's eigenvalue has drawn some of the noise up with it. That is put back.
    noise, own = left / others / xp.clip(1 - k / snapshots, min=1 / snapshots), values[:, None, :]
    for _ in range(8):
        middle = (own + (noise * (1 - others / snapshots))[..., None]) / 2
        signal = middle + xp.sqrt(xp.clip(middle**2 - own * noise[..., None], min=0.0))
        drawn = xp.sum(xp.where(k <= k[:, None], xp.clip(own - signal, min=0.0), 0.0), axis=-1)
        noise = (left + drawn) / others

    half = 0.5 * real
    rows, columns = math.sqrt(snapshots - half), xp.sqrt(others - half)
    spread = (rows + columns) * (1 / rows + 1 / columns) ** (1 / 3)
    largest = ((rows + columns) ** 2 + _QUANTILES[real] * spread) / snapshots
    # The law is for a known noise. Its estimate is chi squared, and may be two deviations `low`.
    doubt = xp.sqrt((1 + real) / (others * xp.clip(snapshots - k, min=1.0)))
    low = xp.clip(1 - doubt**2 / 9 - 2 * doubt / 3, min=0.1) ** 3
    stands_out = possible & (values > xp.maximum(noise / low * largest, least))
    # The last that stands out counts: among many signals, the first hides behind the others.
    none = xp.ones_like(stands_out[:, :1])
    by_falling_count = xp.concat([xp.flip(stands_out, axis=1), none], axis=1)
    return size - xp.argmax(xp.astype(by_falling_count, xp.int8), axis=1)
