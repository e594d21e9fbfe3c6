"""The FIR weights that a least-squares lattice stands for."""

import numpy as np

from .._backend import Array
from .loops import compiled, over_batch


def run(values: Array) -> tuple[Array, ...]:
    w = np.zeros_like(values[:, 0])
    over_batch(_loop, (values, w), work=3 * w.shape[1] ** 2)
    return (w,)


@compiled
def _loop(values: Array, weights: Array) -> None:
    taps = weights.shape[1]
    for item in range(len(values)):
        # The backward predictor grows to the left, so that delaying it moves nothing.
        ahead, behind = np.zeros(taps + 1, values.dtype), np.zeros(taps + 1, values.dtype)
        gain, w = np.zeros(taps, values.dtype), weights[item]
        ahead[0] = behind[taps] = 1
        for i in range(taps):
            k_forward = values[item, 0, i]
            k_backward = values[item, 1, i]
            ladder = values[item, 2, i]
            backward_error, take = values[item, 3, i], values[item, 4, i]
            c, a = behind[taps - i :], ahead[1:]
            for j in range(i + 1):
                w[j] += ladder * c[j]
                earlier = c[j] + backward_error * gain[j]
                gain[j] += take * c[j]
                a[j], c[j] = a[j] - k_forward * earlier, earlier - k_backward * a[j]
            behind[taps - i - 1] = -k_backward
