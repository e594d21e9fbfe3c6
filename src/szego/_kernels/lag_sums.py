"""`sum_n x[n] conj(x[n - k])` for a few lags."""

import numpy as np

from .._array import Array
from .loops import PIECE, compiled, dot, over_batch


def run(x: Array, *, max_lag: int) -> tuple[Array]:
    sums = np.empty((len(x), max_lag + 1), x.dtype)
    over_batch(_loop, (x, sums), work=x.shape[1] * (max_lag + 1))
    return (sums,)


@compiled
def _loop(x: Array, sums: Array) -> None:
    for item in range(len(x)):
        lag_sums(x[item], sums[item])


@compiled
def lag_sums(x: Array, sums: Array) -> None:
    """Four lags at a time, which share their loads."""
    n = len(x)
    sums[0] = dot(x, x).real
    for k in range(1, len(sums) - 3, 4):
        t0 = t1 = t2 = t3 = 0.0 * x.dtype.type(0)
        shared = n - k - 3
        for start in range(0, shared, PIECE):
            early, late = x[start : min(start + PIECE, shared)], x[start + k :]
            s0 = s1 = s2 = s3 = x.dtype.type(0)
            for i in range(len(early)):
                value = np.conj(early[i])
                s0 += value * late[i]
                s1 += value * late[i + 1]
                s2 += value * late[i + 2]
                s3 += value * late[i + 3]
            t0, t1, t2, t3 = t0 + s0, t1 + s1, t2 + s2, t3 + s3
        u, v, w = np.conj(x[shared]), np.conj(x[shared + 1]), np.conj(x[shared + 2])
        sums[k] = t0 + u * x[n - 3] + v * x[n - 2] + w * x[n - 1]
        sums[k + 1] = t1 + u * x[n - 2] + v * x[n - 1]
        sums[k + 2] = t2 + u * x[n - 1]
        sums[k + 3] = t3
    for k in range(len(sums) - (len(sums) - 1) % 4, len(sums)):
        sums[k] = dot(x[: n - k], x[k:])
