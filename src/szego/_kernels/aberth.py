"""The Aberth-Ehrlich iteration for polynomials whose roots come in pairs `z`, `1 / conj(z)`."""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, inner, over_batch


def run(coefficients: Array, start: Array, *, steps: int) -> tuple[Array]:
    roots = np.repeat(start, len(coefficients), axis=0)
    over_batch(_loop, (coefficients, roots), steps, work=400 * start.size**2)
    return (roots,)


@compiled
def _loop(coefficients: Array, roots: Array, steps: int) -> None:
    count = roots.shape[1]
    moving = np.empty(count, np.bool_)
    for item in range(len(roots)):
        moving[:] = True
        for _ in range(steps):
            for i in range(count):
                if not moving[i]:
                    continue
                z, value, slope, repulsion = roots[item, i], 0j, 0j, 0j
                for power in range(2 * count, -1, -1):
                    value, slope = value * z + coefficients[item, power], slope * z + value
                for j in range(count):
                    mirror = np.conj(roots[item, j])
                    repulsion += _ratio(mirror, z * mirror - 1)
                    if j != i:
                        repulsion += _ratio(1 + 0j, z - roots[item, j])
                step = _ratio(value, slope - value * repulsion)
                if np.isfinite(step):
                    z -= step
                    roots[item, i] = z * (1 / max(abs2(z), 1.0))
                moving[i] = abs2(step) > 1e-22


@inner
def _ratio(top: complex, bottom: complex) -> complex:
    """Division that gives NaN for a zero below, where numba's would raise."""
    return complex(top * np.conj(bottom) * (1 / abs2(bottom)))
