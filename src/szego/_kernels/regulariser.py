"""The regulariser that follows the running powers of two signals."""

import numpy as np

from .._backend import Array
from .loops import NOTHING, abs2, compiled, inlined, over_batch


def run(
    x: Array, d: Array, active: Array, levels: Array, *, rule: tuple[float, ...]
) -> tuple[Array, ...]:
    results = np.empty(d.shape), levels.copy()
    over_batch(_loop, (x, d, active, *results), rule, work=10 * x[0].size)
    return results


@compiled
def _loop(
    x: Array, d: Array, active: Array, eps: Array, levels: Array, rule: tuple[float, ...]
) -> None:
    smoothing, hold, of_peak, of_noise, gain = rule
    for item in range(len(d)):
        power, heard, peak = levels[item, 0], levels[item, 1], levels[item, 2]
        for t in range(d.shape[1]):
            power, heard = followed(x, d, active, item, t, power, heard, smoothing)
            peak = max(hold * peak, power)
            noise = heard / (gain * peak + heard)
            eps[item, t] = of_peak * peak + of_noise * heard * noise
        levels[item, 0], levels[item, 1], levels[item, 2] = power, heard, peak


@inlined
def followed(
    x: Array, d: Array, active: Array, item: int, t: int, power: float, heard: float, keep: float
) -> tuple[float, float]:
    """The two powers after one more sample."""
    total = 0.0
    for c in range(x.shape[1]):
        total += abs2(x[item, c, t])
    power = keep * power + ((1 - keep) / x.shape[1] * total + NOTHING)
    return power, keep * heard + ((1 - keep) * active[item, t] * abs2(d[item, t]) + NOTHING)
