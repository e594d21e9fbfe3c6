"""Thomson's adaptive weights, in stretches of bins that stop as soon as they have settled."""

import numpy as np

from .._backend import Array
from .loops import EPS, compiled, over_batch
from .simd import widest_vectors

_BINS = 64


def run(powers: Array, inside: Array, *, rounds: int) -> tuple[Array, Array]:
    density, worth = np.empty((2, len(powers), powers.shape[2]))
    over_batch(_loop, (powers, density, worth), inside.ravel(), rounds, work=40 * powers[0].size)
    return density, worth


@compiled
def _loop(powers: Array, density: Array, worth: Array, inside: Array, rounds: int) -> None:
    widest_vectors()
    total, weighted, squares = np.empty(_BINS), np.empty(_BINS), np.empty(_BINS)
    for item in range(len(powers)):
        second = min(1, len(inside) - 1)
        for i in range(powers.shape[2]):
            density[item, i] = (powers[item, 0, i] + powers[item, second, i]) / 2
        for start in range(0, powers.shape[2], _BINS):
            now = density[item, start : start + _BINS]
            for _ in range(rounds):
                for i in range(len(now)):
                    total[i] = weighted[i] = squares[i] = 0
                for k in range(len(inside)):
                    share, power, leak = inside[k], powers[item, k, start:], max(1 - inside[k], EPS)
                    for i in range(len(now)):
                        weight = share / (share * (now[i] + EPS) + leak) ** 2
                        total[i] += weight
                        weighted[i] += weight * power[i]
                        squares[i] += weight * weight
                moving = 0
                for i in range(len(now)):
                    new = weighted[i] / total[i]
                    moving += abs(new - now[i]) > 16 * EPS * new
                    now[i] = new
                if not moving:
                    break
            for i in range(len(now)):
                worth[item, start + i] = total[i] * total[i] / squares[i]
