"""Linear prediction by the autocorrelation method, in double precision."""

import numpy as np

from .._backend import Array
from . import levinson
from .lag_sums import lag_sums, room_for
from .loops import as_input, compiled, in_range, over_batch, peak_of
from .model import empty_model, limits


def run(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    results = empty_model(x, order, "D" if x.dtype.kind == "c" else "d")
    over_batch(_fit, (x, *results), rounding, work=x.shape[1] * (order + 1))
    return results


def _fit(x: Array, a: Array, variance: Array, k: Array, rounding: float) -> None:
    r, units, (tiny, radius) = np.empty_like(a), np.empty(len(x)), limits(a.dtype)
    _lags(x, r, units, tiny)
    error = np.empty(len(x))
    levinson.recursion(as_input(r), a, error, k, rounding, tiny, radius)
    _rescale(error, units, x.shape[1], variance)


@compiled
def _lags(x: Array, r: Array, units: Array, tiny: float) -> None:
    """The lag sums of `x / unit`, for a unit that keeps them in range."""
    room = np.empty(room_for(x.shape[1], r.shape[1]), r.dtype)
    totals = np.empty(r.shape[1] + 15, r.dtype)
    for item in range(len(x)):
        units[item] = 1.0
        lag_sums(x[item], 1.0, room, totals, r[item])
        if not in_range(r[item, 0].real, tiny):
            units[item] = peak_of(x[item], tiny)
            lag_sums(x[item], 1 / units[item], room, totals, r[item])


@compiled
def _rescale(error: Array, units: Array, n: int, variance: Array) -> None:
    for item in range(len(error)):
        variance[item] = error[item] * units[item] / n * units[item]
