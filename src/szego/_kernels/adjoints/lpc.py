"""Back through the recursion, and then through the lag sums of the signal at unit power."""

import numpy as np

from ..._backend import Array
from ..loops import abs2, compiled, in_range, over_batch, peak_of
from ..model import limits
from ..simd import widest_vectors
from .lag_sums import by_signal
from .levinson import by_lags


def run(
    x: Array,
    a: Array,
    variance: Array,
    k: Array,
    by_a: Array,
    by_variance: Array,
    by_k: Array,
    **_of_the_fit: object,
) -> tuple[Array]:
    level = np.empty(len(x))
    over_batch(_levels, (x, level), limits(a.dtype)[0], work=x.shape[1])
    by_sums = by_lags(level, variance, k, by_a, by_variance * level, by_k) / x.shape[1]
    return (by_signal(x, by_sums, 1 / np.where(level != 0, level, 1.0)),)


@compiled
def _levels(x: Array, levels: Array, tiny: float) -> None:
    """Root mean squares."""
    widest_vectors()
    for item in range(len(x)):
        unit = 1.0
        for _ in range(2):
            total, gain = 0.0, 1 / unit
            for t in range(x.shape[1]):
                total += abs2(x[item, t] * gain)
            if in_range(total, tiny):
                break
            unit = peak_of(x[item], tiny)
        levels[item] = np.sqrt(total / x.shape[1]) * unit
