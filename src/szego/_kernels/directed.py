"""Wiener gains by the decision-directed SNR."""

import numpy as np

from .._backend import Array
from .loops import compiled, over_batch


def run(ratio: Array, *, smoothing: float, floor: float) -> tuple[Array]:
    gains = np.empty_like(ratio)
    over_batch(_loop, (ratio, gains), smoothing, floor, work=5 * ratio[0].size)
    return (gains,)


@compiled
def _loop(ratio: Array, gains: Array, smoothing: float, floor: float) -> None:
    for item in range(len(ratio)):
        kept = np.zeros(ratio.shape[2])
        for t in range(ratio.shape[1]):
            for k in range(len(kept)):
                snr = smoothing * kept[k] + (1 - smoothing) * max(ratio[item, t, k] - 1, 0.0)
                gains[item, t, k] = gain = max(snr / (1 + snr), floor)
                kept[k] = gain * gain * ratio[item, t, k]
