"""The running powers of two signals and their peaks, and the watch on an error's."""

from typing import Any

import numpy as np

from .._backend import Array
from .loops import NOTHING, abs2, compiled, inlined, over_batch


def run(
    x: Array, d: Array, counts: Array, levels: Array, *, rule: tuple[float, ...]
) -> tuple[Array, ...]:
    results = np.empty(d.shape), np.empty(d.shape), levels.copy()
    over_batch(_loop, (x, d, counts, *results), rule, work=10 * x[0].size)
    return results


@compiled
def _loop(
    x: Array,
    d: Array,
    counts: Array,
    eps: Array,
    limit: Array,
    levels: Array,
    rule: tuple[float, ...],
) -> None:
    smoothing, hold, of_peak, fade, astray = rule
    for item in range(len(d)):
        own = levels[item]
        power, heard, peak, loudest = own[0], own[1], own[2], own[3]
        for t in range(d.shape[1]):
            power = followed(x, item, t, power, smoothing)
            heard = smoothing * heard + (
                (1 - smoothing) * counts[item, t] * abs2(d[item, t]) + NOTHING
            )
            peak = max(hold * peak, power)
            loudest = max((1 - fade * counts[item, t] * (power / peak)) * loudest, heard)
            eps[item, t], limit[item, t] = of_peak * peak * (peak > 1e3 * NOTHING), astray * loudest
        own[0], own[1], own[2], own[3] = power, heard, peak, loudest


@inlined
def followed(x: Array, item: int, t: int, power: float, keep: float) -> float:
    """The input's power after one more sample."""
    total = 0.0
    for c in range(x.shape[1]):
        total += abs2(x[item, c, t])
    return float(keep * power + ((1 - keep) / x.shape[1] * total + NOTHING))


@inlined
def ticked(
    error: Any, limit: float, power: float, pause: float, rule: tuple[float, ...]
) -> tuple[bool, float, float]:
    """For a sample that counts: whether to restart, and the new watch."""
    power = rule[0] * power + ((1 - rule[0]) * abs2(error) + NOTHING / 2**20)
    if pause < 1 and power > limit:
        return True, 0.0, rule[1]
    return False, power, max(pause - 1, 0.0)
