"""The sums of products of a signal's delayed copies, in O(n order).

Entries along a diagonal share all but their first and last terms. Those are added, and never taken
away again, so a signal that decays loses nothing to cancellation.
"""

import numpy as np

from .._backend import Array
from .loops import compiled, dot, over_batch


def run(y: Array, *, order: int) -> tuple[Array]:
    gram = np.empty((len(y), order + 1, order + 1), y.dtype)
    over_batch(_loop, (y, gram), work=2 * y.shape[1] * (order + 1))
    return (gram,)


@compiled
def _loop(y: Array, gram: Array) -> None:
    order, n = gram.shape[1] - 1, y.shape[1]
    for item in range(len(y)):
        x, own = y[item], gram[item]
        for lag in range(order + 1):
            total = dot(x[order : n - order], x[order - lag : n - order - lag])
            for i in range(order - lag + 1):
                if i:
                    total += np.conj(x[order - i]) * x[order - i - lag]
                own[i, i + lag] = total
            total = 0 * y.dtype.type(0)
            for i in range(order - 1, -1, -1):
                total += np.conj(x[n - 1 - i]) * x[n - 1 - i - lag]
                if i + lag <= order:
                    own[i, i + lag] += total
            for i in range(order - lag + 1):
                own[i + lag, i] = np.conj(own[i, i + lag])
