"""Slepian's sequences, which keep the most of their energy within a band.

They are the eigenvectors of a tridiagonal matrix (Slepian, 1978). For a band of 0 those are Gram's
polynomials, and a band adds a multiple of the square of time. So in a few dozen of the polynomials
the problem is small and banded, whatever the length.
"""

import math

from ..._backend import Array, arange, cast_like, eye, namespace, ones
from ..._numerics import eigen, energy
from ..._numerics.lags import lag_sums


def degrees(n: int, bandwidth: float, count: int) -> int:
    """How many polynomials give the sequences to rounding."""
    return min(n, math.ceil(max(math.pi * bandwidth, count) + 8 * bandwidth ** (1 / 2) + 18))


def slepian(n: int, bandwidth: float, count: int, like: Array) -> Array:
    """(count, n), of unit energy and any sign, for the band of `bandwidth / n` either side of 0."""
    xp, size = namespace(like), degrees(n, bandwidth, count)
    links = [0.0, *(k * math.sqrt((1 - k * k / n**2) / (16 * k * k - 4)) for k in range(1, size))]
    time = (arange(n, like) - (n - 1) / 2) / n
    rows = [ones((n,), time) / math.sqrt(n)]
    for k in range(1, size):
        row = time * rows[-1] - links[k - 1] * rows[max(k - 2, 0)]
        if k * k > 2 * n:  # from where the recurrence alone lets rounding grow
            basis = xp.stack(rows)
            for _ in range(2):
                row = row - (basis @ row) @ basis
        rows.append(row / xp.sqrt(energy(row)))

    k = arange(size + 1, time)
    link = k * xp.sqrt(xp.abs((1 - k * k / n**2) / (16 * k * k - 4)))
    step = cast_like(k[:, None] == k + 1, k) * link[:, None]
    step = (step + step.T)[:, :size]
    spread = 2 * (n * math.sin(math.pi * bandwidth / n)) ** 2 * (step.T @ step)
    vectors = eigen.eigh((spread + (k * (k + 1) / 2)[:size] * eye(size, k))[None, ...])[1]
    return vectors[0, :, :count].T @ xp.stack(rows)


def concentrations(tapers: Array, bandwidth: float) -> Array:
    """The share of each one's energy that is within the band."""
    xp, n = namespace(tapers), tapers.shape[1]
    lag = arange(n, tapers)[1:]
    kernel = 2 * xp.sin(lag * (2 * math.pi * bandwidth / n)) / (math.pi * lag)
    inside = 2 * bandwidth / n + xp.sum(lag_sums(tapers, n - 1)[:, 1:] * kernel, axis=1)
    return xp.clip(inside, 0.0, 1.0)
