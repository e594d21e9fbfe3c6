"""`weights variance / |A|^2` at given frequencies, by Horner's rule."""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, over_batch
from .simd import widest_vectors


def run(a: Array, variance: Array, frequencies: Array, weights: Array) -> tuple[Array]:
    density, angle = np.empty((len(a), len(weights))), -2 * np.pi * frequencies
    terms = np.zeros((len(a), a.shape[1] + -a.shape[1] % 4), complex)
    terms[:, -a.shape[1] :] = a[:, ::-1]
    options = (np.cos(angle), np.sin(angle), weights)
    over_batch(_loop, (terms, variance, density), *options, work=4 * a.shape[1] * len(weights))
    return (density,)


@compiled
def _loop(
    terms: Array, variance: Array, density: Array, cos: Array, sin: Array, weights: Array
) -> None:
    """`terms` have the highest power first, and go four to a pass over the frequencies."""
    widest_vectors()
    re, im = np.empty(len(cos)), np.empty(len(cos))
    for item in range(len(terms)):
        power, out = variance[item, 0] + 0 * variance[item, 0], density[item]
        for p in range(len(cos)):
            re[p] = im[p] = 0
        for k in range(0, terms.shape[1], 4):
            c0 = terms[item, k]
            c1 = terms[item, k + 1]
            c2 = terms[item, k + 2]
            c3 = terms[item, k + 3]
            power += abs2(0 * (c0 + c1 + c2 + c3))
            for p in range(len(cos)):
                z = complex(cos[p], sin[p])
                value = (((complex(re[p], im[p]) * z + c0) * z + c1) * z + c2) * z + c3
                re[p], im[p] = value.real, value.imag
        for p in range(len(cos)):
            out[p] = 0.0 if power == 0 else weights[p] * power / (re[p] ** 2 + im[p] ** 2)
