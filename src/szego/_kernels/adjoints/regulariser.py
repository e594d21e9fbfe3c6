"""The running powers are found again, and the gradient goes back along them."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, over_batch
from ..regulariser import followed


def run(
    x: Array,
    d: Array,
    active: Array,
    levels: Array,
    eps: Array,
    last: Array,
    by_eps: Array,
    by_last: Array,
    *,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    found = np.empty_like(x), np.empty_like(d), by_last.copy()
    over_batch(_loop, (x, d, active, levels, by_eps, *found), rule, work=30 * x[0].size)
    return found


@compiled
def _loop(
    x: Array,
    d: Array,
    active: Array,
    levels: Array,
    by_eps: Array,
    by_x: Array,
    by_d: Array,
    by_levels: Array,
    rule: tuple[float, ...],
) -> None:
    smoothing, hold, of_peak, of_noise, gain = rule
    channels, n = x.shape[1:]
    rises, noises = np.empty(n, np.bool_), np.empty(n)
    for item in range(len(d)):
        power, heard, peak = levels[item, 0], levels[item, 1], levels[item, 2]
        for t in range(n):
            power, heard = followed(x, d, active, item, t, power, heard, smoothing)
            peak = max(hold * peak, power)
            rises[t], noises[t] = peak == power, heard / (gain * peak + heard)
        by_power, by_heard, by_peak = by_levels[item, 0], by_levels[item, 1], by_levels[item, 2]
        for t in range(n - 1, -1, -1):
            noise = noises[t]
            by_peak += by_eps[item, t] * (of_peak - of_noise * gain * noise * noise)
            by_heard += by_eps[item, t] * of_noise * noise * (2 - noise)
            if rises[t]:
                by_power, by_peak = by_power + by_peak, 0.0
            for c in range(channels):
                by_x[item, c, t] = 2 * (1 - smoothing) / channels * by_power * x[item, c, t]
            by_d[item, t] = 2 * (1 - smoothing) * active[item, t] * by_heard * d[item, t]
            by_power, by_heard, by_peak = smoothing * by_power, smoothing * by_heard, hold * by_peak
        by_levels[item, 0], by_levels[item, 1], by_levels[item, 2] = by_power, by_heard, by_peak
