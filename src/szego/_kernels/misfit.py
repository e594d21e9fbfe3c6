"""The MUSIC misfit and the cubic for its slope, as `Manifold.misfit` defines them."""

import numpy as np

from .._array import Array
from .loops import abs2, compiled, over_batch


def run(
    noise: Array, t: Array, offset: Array, along: Array, across: Array, *, angular: bool
) -> tuple[Array, ...]:
    results = np.empty((len(t), 5, t.shape[1]), t.dtype)
    work = t.shape[1] * noise.shape[1] * (100 + 12 * noise.shape[2])
    over_batch(_loop, (noise, t, offset, along, across, results), angular, work=work)
    return tuple(results[:, i] for i in range(5))


@compiled
def _loop(
    noise: Array, t: Array, offset: Array, along: Array, across: Array, out: Array, angular: bool
) -> None:
    _, sensors, columns = noise.shape
    a = np.empty((3, sensors), np.complex128)  # the response and its first two derivatives
    for item in range(len(t)):
        row = item if len(along) > 1 else 0
        for point in range(t.shape[1]):
            here = t[item, point]
            sin, cos = (np.sin(here), np.cos(here)) if angular else (0.0, 0.0)
            for i in range(sensors):
                swing, slope, bend = along[row, i] * here, along[row, i], 0.0
                if angular:
                    swing = along[row, i] * sin + across[row, i] * cos
                    slope, bend = along[row, i] * cos - across[row, i] * sin, -swing
                phase = offset[row, i] + swing
                a[0, i] = complex(np.cos(phase), np.sin(phase))
                a[1, i] = a[0, i] * complex(0, slope)
                a[2, i] = a[0, i] * complex(-slope * slope, bend)
            misfit = c0 = c1 = c2 = c3 = 0.0
            for j in range(columns):
                v0 = v1 = v2 = 0j
                for i in range(sensors):
                    weight = np.conj(noise[item, i, j])
                    v0, v1, v2 = v0 + weight * a[0, i], v1 + weight * a[1, i], v2 + weight * a[2, i]
                misfit += abs2(v0)
                c0 += (np.conj(v0) * v1).real
                c1 += abs2(v1) + (np.conj(v0) * v2).real
                c2 += 1.5 * (np.conj(v1) * v2).real
                c3 += 0.5 * abs2(v2)
            for index, value in enumerate((misfit, c0, c1, c2, c3)):
                out[item, index, point] = value
