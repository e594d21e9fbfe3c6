"""The input's running power is found again, and the gradient goes back along it."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, over_batch
from ..regulariser import followed


def run(
    x: Array, d: Array, _: Array, levels: Array, *given: Array, rule: tuple[float, ...]
) -> tuple[Array, ...]:
    by_eps, _, by_last = given[3:]
    by_x, by_levels = np.empty_like(x), by_last * np.array([1.0, 0, 1, 0])
    over_batch(_loop, (x, levels, by_eps, by_x, by_levels), rule, work=30 * x[0].size)
    return by_x, np.zeros_like(d), by_levels


@compiled
def _loop(
    x: Array, levels: Array, by_eps: Array, by_x: Array, by_levels: Array, rule: tuple[float, ...]
) -> None:
    smoothing, hold, of_peak, _, _ = rule
    channels, n = x.shape[1:]
    rises = np.empty(n, np.bool_)
    for item in range(len(x)):
        power, peak = levels[item, 0], levels[item, 2]
        for t in range(n):
            power = followed(x, item, t, power, smoothing)
            peak = max(hold * peak, power)
            rises[t] = peak == power
        by_power, by_peak = by_levels[item, 0], by_levels[item, 2]
        for t in range(n - 1, -1, -1):
            by_peak += by_eps[item, t] * of_peak
            if rises[t]:
                by_power, by_peak = by_power + by_peak, 0.0
            for c in range(channels):
                by_x[item, c, t] = 2 * (1 - smoothing) / channels * by_power * x[item, c, t]
            by_power, by_peak = smoothing * by_power, hold * by_peak
        by_levels[item, 0], by_levels[item, 2] = by_power, by_peak
