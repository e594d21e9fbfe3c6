"""The ratio of two running energies, held until it doubles or halves."""

import numpy as np

from .._backend import Array
from .loops import compiled

_LEAST = np.finfo(float).tiny ** 0.75


def run(played: Array, heard: Array, levels: Array, *, memory: float) -> tuple[Array, ...]:
    results = np.empty_like(played), levels.copy()
    _loop(played, heard, *results, memory)
    return results


@compiled
def _loop(played: Array, heard: Array, gains: Array, levels: Array, memory: float) -> None:
    for item in range(len(played)):
        x, d, gain = levels[item, 0], levels[item, 1], levels[item, 2]
        for t in range(played.shape[1]):
            x, d = memory * x + played[item, t], memory * d + heard[item, t]
            ratio = d / x if x > _LEAST * (d + 1) else 0.0
            gains[item, t] = gain = ratio if ratio > 2 * gain or 2 * ratio < gain else gain
        levels[item, 0], levels[item, 1], levels[item, 2] = x, d, gain
