"""An all-pole filter whose coefficients change every `hop` samples."""

import numpy as np

from .._backend import Array
from .loops import compiled, over_batch


def run(e: Array, a: Array, past: Array, *, hop: int) -> tuple[Array]:
    x = np.concatenate([past, e], axis=1)
    over_batch(_loop, (a, x), hop, work=e.shape[1] * (a.shape[2] + 16))
    return (x[:, past.shape[1] :],)


@compiled
def _loop(a: Array, x: Array, hop: int) -> None:
    order = a.shape[2] - 1
    for item in range(len(x)):
        line, good = x[item], True
        for t in range(order):
            good &= np.isfinite(line[t])
        for frame in range(a.shape[1]):
            c = a[item, frame]
            for j in range(order + 1):
                good &= np.isfinite(c[j]) and c[0] != 0
            gain = 1 / c[0] if good else np.nan
            for t in range(order + frame * hop, min(order + (frame + 1) * hop, len(line))):
                total = line[t]
                good &= np.isfinite(total)
                for j in range(order, 0, -1):
                    total -= c[j] * line[np.uint64(t - j)]
                line[t] = total * gain if good else np.nan
