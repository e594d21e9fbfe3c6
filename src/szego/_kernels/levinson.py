"""The Levinson-Durbin recursion."""

import numpy as np

from .._array import Array
from .loops import abs2, compiled, over_batch
from .model import empty_model, into_disc, limits
from .simd import widest_vectors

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
    rho = np.empty((lags, lanes), r.dtype)
    a, higher = np.empty_like(rho), np.empty_like(rho)
    k, error, norm = np.empty(lanes, r.dtype), np.empty(lanes), np.empty(lanes)
    for start in range(0, items, lanes):
        width = min(lanes, items - start)
        for b in range(width):  # an error of 0 stands for "stopped", and NaN for a bad item
            power = r[start + b, 0].real
            error[b] = 1.0 if abs(power) >= tiny else 0.0
            scale, poison = 1 / power if error[b] == 1 else 0.0, 0.0
            for m in range(lags):
                rho[m, b] = r[start + b, m] * scale
                poison += abs2(r[start + b, m] * 0)
            error[b] += poison
        for m in range(1, lags):
            for b in range(width):
                k[b] = rho[m, b]
            for i in range(1, m):
                for b in range(width):
                    k[b] += a[i, b] * rho[m - i, b]
            for b in range(width):
                k[b] *= -1 / (error[b] if error[b] != 0 else np.inf)
            for b in range(width):
                k[b] = higher[m, b] = reflection[start + b, m - 1] = into_disc(k[b], radius)
                norm[b] = 1 + abs2(k[b])
            for i in range(1, m):
                for b in range(width):
                    higher[i, b] = a[i, b] + k[b] * np.conj(a[m - i, b])
                for b in range(width):
                    norm[b] += abs2(higher[i, b])
            a, higher = higher, a
            for b in range(width):
                lower = error[b] * (1 - abs2(k[b]))
                error[b] = 0.0 if abs(lower) <= rounding * norm[b] else lower
        for b in range(width):
            variance[start + b] = error[b] * r[start + b, 0].real
            a[0, b] = np.nan if np.isnan(error[b]) else 1
            for m in range(lags):
                a_out[start + b, m] = a[m, b]
