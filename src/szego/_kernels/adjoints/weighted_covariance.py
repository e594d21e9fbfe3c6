"""The snapshots through the matrix that is the gradient by their weighted covariance."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, over_batch
from ..simd import widest_vectors

_PIECE = 256


def run(x: Array, shares: Array, R: Array, by_R: Array) -> tuple[Array, Array]:
    real, by_x, by_shares = shares.dtype, np.empty_like(x), np.empty_like(shares)
    good = np.isfinite(R).all(axis=(1, 2), keepdims=True)
    both = np.where(good, by_R + by_R.conj().swapaxes(1, 2), 0)
    arrays = x.view(real), shares, both, by_x.view(real), by_shares
    over_batch(_loop, arrays, 2 if x.dtype.kind == "c" else 1, work=x[0].size * x.shape[1])
    return by_x, by_shares


@compiled
def _loop(x: Array, shares: Array, both: Array, by_x: Array, by_shares: Array, parts: int) -> None:
    """Real and imaginary parts are kept apart. For real input the latter stay 0."""
    widest_vectors()
    sensors, n, half = x.shape[1], shares.shape[1], x.dtype.type(0.5)
    room = np.zeros((sensors + 1, 2, _PIECE), x.dtype)
    re, im = room[sensors, 0], room[sensors, 1]
    for item in range(len(x)):
        for start in range(0, n, _PIECE):
            share, total = shares[item, start : start + _PIECE], by_shares[item, start:]
            size = len(share)
            for i in range(sensors):
                source, u, v = x[item, i, parts * start :], room[i, 0], room[i, 1]
                for t in range(size * (parts - 1)):
                    u[t], v[t] = source[2 * t], source[2 * t + 1]
                for t in range(size * (2 - parts)):
                    u[t] = source[t]
            for t in range(size):
                total[t] = 0
            for i in range(sensors):
                for t in range(size):
                    re[t] = im[t] = 0
                for j in range(sensors):
                    c, s = both[item, i, j].real, both[item, i, j].imag
                    u, v = room[j, 0], room[j, 1]
                    for t in range(size + -size % 16):
                        re[t] += c * u[t] - s * v[t]
                        im[t] += c * v[t] + s * u[t]
                target, u, v = by_x[item, i, parts * start :], room[i, 0], room[i, 1]
                for t in range(size):
                    total[t] += half * (u[t] * re[t] + v[t] * im[t])
                for t in range(size * (parts - 1)):
                    target[2 * t], target[2 * t + 1] = share[t] * re[t], share[t] * im[t]
                for t in range(size * (2 - parts)):
                    target[t] = share[t] * re[t]
