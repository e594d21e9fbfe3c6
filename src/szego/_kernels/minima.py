"""The lowest local minima of sampled curves."""

import numpy as np

from .._backend import Array
from .loops import compiled, over_batch


def run(misfit: Array, grid: Array, *, count: int) -> tuple[Array]:
    t = np.empty((len(misfit), count), grid.dtype)
    over_batch(_loop, (misfit, t), grid, work=4 * misfit.shape[1])
    return (t,)


@compiled
def _loop(misfits: Array, found: Array, grid: Array) -> None:
    depth, last = np.empty(found.shape[1]), len(grid) - 1
    for item in range(len(misfits)):
        misfit, t, known = misfits[item], found[item], 0
        t[0] = grid[0]
        for p in range(len(misfit)):
            value = misfit[p]
            if (p > 0 and not value < misfit[p - 1]) or (p < last and misfit[p + 1] < value):
                continue
            place = known
            while place > 0 and value < depth[place - 1]:
                if place < len(t):
                    t[place], depth[place] = t[place - 1], depth[place - 1]
                place -= 1
            if place < len(t) and value < np.inf:
                t[place], depth[place], known = grid[p], value, min(known + 1, len(t))
        for i in range(known, len(t)):
            t[i] = t[0]
