"""The least-squares lattice.

A-priori errors use only old coefficients, so a sample takes two passes over the stages: running
sums for the errors and the rows' shares, then updates that do not wait for one another.
"""

import numpy as np

from .._backend import Array
from .loops import NOTHING, abs2, compiled, over_batch, records_like
from .simd import widest_vectors


def run(
    d: Array, x: Array, decay: Array, reals: Array, values: Array, *, floor: float, every: int
) -> tuple[Array, ...]:
    results = (
        np.empty_like(d),
        records_like(values, d.shape[1] // every),
        reals.copy(),
        values.copy(),
    )
    over_batch(_loop, (d, x, decay, *results), floor, every, work=20 * d.shape[1] * reals.shape[2])
    return results


@compiled
def _loop(
    d: Array,
    x: Array,
    decay: Array,
    error: Array,
    records: Array,
    reals: Array,
    values: Array,
    floor: float,
    every: int,
) -> None:
    widest_vectors()
    taps = reals.shape[2]
    forward = np.empty(taps, d.dtype)
    backward = np.empty(taps, d.dtype)
    rest = np.empty(taps, d.dtype)
    held, share_before, spread = np.empty(taps), np.empty(taps), np.empty(taps + 1)
    for item in range(len(d)):
        energy_f, energy_b, keep = reals[item, 0], reals[item, 1], reals[item, 2]
        k_f, k_b, ladder = values[item, 0], values[item, 1], values[item, 2]
        earlier, take = values[item, 3], values[item, 4]
        power, share = energy_b[0], 1.0
        for i in range(taps):
            share_before[i], share = share, share * keep[i]
        for t in range(d.shape[1]):
            fade = decay[item, t]
            power = fade * power + abs2(x[item, t]) + NOTHING
            least = floor * power + NOTHING
            f = b = x[item, t]
            e = d[item, t]
            for i in range(taps):
                forward[i], backward[i], rest[i] = f, b, e
                e -= ladder[i] * b
                f, b = f - k_f[i] * earlier[i], earlier[i] - k_b[i] * f
            error[item, t] = e
            for i in range(taps):
                held[i] = max(fade * energy_b[i], least)
                spread[i + 1] = abs2(backward[i]) / held[i]
            total = spread[0] = 1.0  # the inverse of the share
            for i in range(taps):
                spread[i + 1] = total = total + spread[i + 1]
            for i in range(taps):
                k_f[i] = keep[i] * k_f[i] + take[i] * forward[i]
            for i in range(taps):
                old = max(fade * energy_f[i], least)
                energy_f[i] = new = old + share_before[i] * abs2(forward[i])
                k_b[i] = (old * k_b[i] + share_before[i] * np.conj(forward[i]) * earlier[i]) * (
                    1 / new
                )
            for i in range(taps):
                share_before[i] = share = 1 / spread[i]
                energy_b[i] = held[i] + share * abs2(backward[i])
            for i in range(taps):
                inverse = 1 / energy_b[i]
                keep[i] = held[i] * inverse
                take[i] = np.conj(backward[i]) * (share_before[i] * inverse)
            for i in range(taps):
                ladder[i], earlier[i] = keep[i] * ladder[i] + take[i] * rest[i], backward[i]
            if t % 256 == 255:
                for row in range(5):
                    for i in range(taps):
                        if abs2(values[item, row, i]) < 1e-200:  # on its way to a subnormal
                            values[item, row, i] = 0
            if (t + 1) % every == 0:
                for row in range(5):
                    for i in range(taps):
                        records[item, t // every, row, i] = values[item, row, i]
