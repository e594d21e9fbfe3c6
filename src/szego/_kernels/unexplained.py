"""The energy of a predictor's errors, at the samples that have a full past."""

import numpy as np

from .._backend import Array
from .loops import PIECE, compiled, dot, over_batch


def run(y: Array, a: Array) -> tuple[Array]:
    energy = np.zeros(len(y))
    over_batch(_loop, (y, a, energy), work=2 * y.shape[1] * a.shape[1])
    return (energy,)


@compiled
def _loop(y: Array, a: Array, energy: Array) -> None:
    room = np.empty(PIECE, y.dtype)
    for item in range(len(y)):
        for start in range(a.shape[1] - 1, y.shape[1], PIECE):
            errors = room[: min(PIECE, y.shape[1] - start)]
            for t in range(len(errors)):
                errors[t] = 0
            for j in range(a.shape[1]):
                past, weight = y[item, start - j :], a[item, j]
                for t in range(len(errors)):
                    errors[t] += weight * past[t]
            energy[item] += dot(errors, errors).real
