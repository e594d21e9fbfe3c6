"""The regulariser that follows the running powers of two signals."""

import numpy as np

from .._backend import Array
from .loops import NOTHING, abs2, compiled, over_batch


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
    channels = x.shape[1]
    for item in range(len(d)):
        power, heard, peak = levels[item, 0], levels[item, 1], levels[item, 2]
        for t in range(d.shape[1]):
            total = 0.0
            for c in range(channels):
                total += abs2(x[item, c, t])
            power = smoothing * power + ((1 - smoothing) / channels * total + NOTHING)
            heard = smoothing * heard + (
                (1 - smoothing) * active[item, t] * abs2(d[item, t]) + NOTHING
            )
            peak = max(hold * peak, power)
            noise = heard / (gain * peak + heard)
            eps[item, t] = of_peak * peak + of_noise * heard * noise
        levels[item, 0], levels[item, 1], levels[item, 2] = power, heard, peak
