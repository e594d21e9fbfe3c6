"""Linear prediction by the autocorrelation method, in double precision."""

import numpy as np

from .._array import Array
from . import levinson
from .lag_sums import lag_sums
from .loops import compiled, in_range, over_batch, scaled_copy
from .model import empty_model, limits


def run(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    results = empty_model(x, order)
    over_batch(_fit, (x, *results), rounding, work=x.shape[1] * (order + 1))
    return results


def _fit(x: Array, a: Array, variance: Array, k: Array, rounding: float) -> None:
    r, scale = np.empty(a.shape, np.promote_types(x.dtype, np.float64)), np.empty(len(x))
    tiny, radius = limits(r)
    _lags(x, r, scale, tiny)
    r.flags.writeable = False
    error = np.empty(len(x))
    levinson.recursion(r, a, error, k, rounding, tiny, radius)
    variance[:] = error * scale / x.shape[1] * scale


@compiled
def _lags(x: Array, r: Array, scale: Array, tiny: float) -> None:
    """The lag sums of `x / scale`."""
    scaled = np.empty(x.shape[1], r.dtype)
    for item in range(len(x)):
        scale[item] = 1.0
        for i in range(len(scaled)):
            scaled[i] = x[item, i]
        lag_sums(scaled, r[item])
        if not in_range(r[item, 0].real, tiny):
            scale[item] = scaled_copy(x[item], scaled, tiny)
            lag_sums(scaled, r[item])
            r[item, 0] += 0 * scale[item]
