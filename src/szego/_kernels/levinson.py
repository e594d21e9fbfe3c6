"""The Levinson-Durbin recursion."""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, inner, over_batch
from .model import empty_model, into_disc, limits
from .simd import aligned, no_overlap, widest_vectors

# Items that go through the recursion together, so that each of its short loops is a SIMD step.
LANES = 64


def run(r: Array, *, rounding: float) -> tuple[Array, ...]:
    results = empty_model(r, r.shape[1] - 1)
    over_batch(
        recursion, (r, *results), rounding, limits(r.dtype)[0], np.inf, work=3 * r.shape[1] ** 2
    )
    return results


@compiled
def recursion(
    r: Array,
    a_out: Array,
    variance: Array,
    reflection: Array,
    rounding: float,
    tiny: float,
    radius: float,
) -> None:
    """Reflection coefficients beyond `radius` are pulled back to it."""
    widest_vectors()
    items, lags = r.shape
    lanes = max(min(LANES, items), 1)
    size = 4 * lags * lanes
    room = aligned(np.empty(size + 16, r.dtype))[:size].reshape(4, lags, lanes)
    rho, a, higher, ks = room[0], room[1], room[2], room[3]
    error, bound = np.empty(lanes), np.empty(lanes)
    for start in range(0, items, lanes):
        width = min(lanes, items - start)
        for b in range(width):  # an error of 0 stands for "stopped", and NaN for a bad item
            power = r[start + b, 0].real
            error[b], bound[b] = 1.0 if abs(power) >= tiny else 0.0, 1.0
            scale, poison = 1 / power if error[b] == 1 else 0.0, 0.0
            for m in range(lags):
                rho[m, b] = r[start + b, m] * scale
                poison += abs2(r[start + b, m] * 0)
            error[b] += poison
        for m in range(1, lags):
            k, outside, doubtful = ks[m], False, False
            for b in range(width):
                k[b] = rho[m, b]
            _add_mismatch(k[:width], a, rho, m)
            for b in range(width):
                k[b] *= -1 / (error[b] if error[b] != 0 else np.inf)
                outside |= abs2(k[b]) > radius * radius
            for b in range(width if outside else 0):
                k[b] = into_disc(k[b], radius)
            _step_up(k[:width], a, higher, m)
            a, higher = higher, a
            for b in range(width):  # `bound` is one on |a|^2, which is seldom needed itself
                a[m, b], error[b] = k[b], error[b] * (1 - abs2(k[b]))
                bound[b] *= 1 + 2 * np.sqrt(abs2(k[b])) + abs2(k[b])
                doubtful |= (abs(error[b]) <= rounding * bound[b]) & (error[b] != 0)
            for b in range(width if doubtful else 0):
                norm = 1.0
                for i in range(1, m + 1):
                    norm += abs2(a[i, b])
                error[b], bound[b] = 0.0 if abs(error[b]) <= rounding * norm else error[b], norm
        for b in range(width):
            variance[start + b] = error[b] * r[start + b, 0].real
            a_out[start + b, 0] = np.nan if np.isnan(error[b]) else 1
            for m in range(1, lags):
                a_out[start + b, m], reflection[start + b, m - 1] = a[m, b], ks[m, b]


@inner
def _add_mismatch(k: Array, a: Array, rho: Array, m: int) -> None:
    widest_vectors()
    no_overlap()
    for i in range(1, m):
        for b in range(len(k)):
            k[b] += a[np.uint64(i), b] * rho[np.uint64(m - i), b]


@inner
def _step_up(k: Array, a: Array, higher: Array, m: int) -> None:
    widest_vectors()
    no_overlap()
    for i in range(1, m):
        for b in range(len(k)):
            higher[np.uint64(i), b] = a[np.uint64(i), b] + k[b] * np.conj(a[np.uint64(m - i), b])
