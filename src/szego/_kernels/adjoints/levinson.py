"""The Levinson-Durbin recursion backwards, from its reflection coefficients alone."""

import numpy as np

from ..._backend import Array
from ..loops import abs2, compiled, double, over_batch
from ..simd import widest_vectors


def run(
    r: Array, a: Array, variance: Array, k: Array, *seeds: Array, rounding: float
) -> tuple[Array]:
    power = double(r[:, 0].real.copy())
    found = by_lags(power, *map(double, (variance, k, *seeds)))
    return ((found / np.where(power != 0, power, 1.0)[:, None]).astype(r.dtype, copy=False),)


def by_lags(
    power: Array, variance: Array, k: Array, by_a: Array, by_variance: Array, by_k: Array
) -> Array:
    """As the function of this name in `prediction`."""
    found, by_error = np.empty_like(by_a), np.where(variance != 0, by_variance * power, 0.0)
    over_batch(_loop, (variance, k, by_a, by_error, by_k, found), work=8 * by_a.shape[1] ** 2)
    return found


@compiled
def _loop(
    variance: Array, k: Array, by_a: Array, by_variance: Array, by_k: Array, found: Array
) -> None:
    """As in the forward loop, several items go together, and the lags are in the unit of lag 0."""
    widest_vectors()
    items, lags = by_a.shape
    lanes = max(min(32, items, 2**15 // lags**2), 1)
    models, errors = np.empty((lags, lags, lanes), k.dtype), np.empty((lags, lanes))
    room = np.empty((6, lags, lanes), k.dtype)
    rho, by_rho, back, lower, ks, by_ks = room[0], room[1], room[2], room[3], room[4], room[5]
    by_error, used = np.empty(lanes), np.empty(lanes, np.int64)
    for start in range(0, items, lanes):
        width = min(lanes, items - start)
        for b in range(width):
            item = start + b
            errors[0, b], by_error[b] = 1, by_variance[item]
            used[b] = lags - 1 if variance[item] != 0 else 0
            for m in range(1, lags):
                ks[m, b], by_ks[m, b] = k[item, m - 1], by_k[item, m - 1]
                back[m, b], by_rho[m, b] = by_a[item, m], 0
                used[b] = max(used[b], m if ks[m, b] != 0 else 0)
        for m in range(1, lags):
            a, higher = models[m - 1], models[m]
            for b in range(width):
                higher[m, b], rho[m, b] = ks[m, b], -ks[m, b] * errors[m - 1, b]
                errors[m, b] = errors[m - 1, b] * (1 - abs2(ks[m, b]))
            for i in range(1, m):
                for b in range(width):
                    higher[i, b] = a[i, b] + ks[m, b] * np.conj(a[m - i, b])
                for b in range(width):
                    rho[m, b] -= a[i, b] * rho[m - i, b]
        for m in range(lags - 1, 0, -1):
            a, step, g = models[m - 1], ks[m], by_ks[m]
            for i in range(1, m):
                for b in range(width):
                    g[b] += back[i, b] * a[m - i, b]
            for b in range(width):  # `g` becomes the gradient by the sum that gave `step`
                error = errors[m - 1, b]
                inverse = 1 / error if m <= used[b] and error != 0 else 0.0
                g[b] = -inverse * (g[b] + back[m, b] - 2 * by_error[b] * error * step[b])
                by_error[b] = by_error[b] * (1 - abs2(step[b])) + (np.conj(g[b]) * step[b]).real
                by_rho[m, b] += g[b]
            for i in range(1, m):
                for b in range(width):
                    mirrored = step[b] * np.conj(back[m - i, b])
                    lower[i, b] = back[i, b] + mirrored + g[b] * np.conj(rho[m - i, b])
                for b in range(width):
                    by_rho[m - i, b] += g[b] * np.conj(a[i, b])
            back, lower = lower, back
        for b in range(width):
            found[start + b, 0] = by_error[b]
            for m in range(1, lags):
                found[start + b, m] = by_rho[m, b]
