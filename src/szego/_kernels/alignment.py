"""The running coherence at each lag in frames, and the delay that it points to."""

import numpy as np

from .._backend import Array
from .loops import NOTHING, abs2, compiled, over_batch, scaled


def run(
    X: Array, D: Array, coherence: Array, offset: Array, *, rule: tuple[float, ...]
) -> tuple[Array, ...]:
    results = np.empty(D.shape[:2]), coherence.copy()
    over_batch(_loop, (X, D, offset, *results), rule, work=8 * D.shape[1] * coherence[0].size)
    return results


@compiled
def _loop(
    X: Array, D: Array, first: Array, offsets: Array, coherence: Array, rule: tuple[float, ...]
) -> None:
    smoothing, lead, clear = rule
    lags = coherence.shape[1]
    for item in range(len(D)):
        offset = first[item]
        for t in range(D.shape[1]):
            best, highest, own, total = 0, 0.0, 0.0, 0.0
            for lag in range(lags):
                sums, past, now = coherence[item, lag], X[item, t + lags - 1 - lag], D[item, t]
                score = 0.0
                for k in range(len(sums)):
                    sums[k] = scaled(smoothing, sums[k]) + (np.conj(past[k]) * now[k] + NOTHING)
                    score += abs2(sums[k])
                if score > highest:
                    best, highest = lag, score
                own = max(own, score) if abs(lag - offset - lead) <= 1 else own
                total += score
            if highest > clear * max(own, total / lags):
                offset = max(best - lead, 0.0)
            offsets[item, t] = offset
