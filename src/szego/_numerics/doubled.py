"""Arithmetic in twice the working precision, on pairs whose sum is the number (Dekker, 1971).

Every product that matters is exact, so a compiler may fuse it with a sum and change nothing.
"""

import math

from .._backend import Array, epsilon, is_complex, namespace

Pair = tuple[Array, Array]


def add(x: Pair, y: Pair) -> Pair:
    high, low = _exact_sum(x[0], y[0])
    return _exact_sum(high, low + (x[1] + y[1]))


def multiply(x: Pair, y: Pair) -> Pair:
    """If `x` is complex, so is `y`."""
    if is_complex(x[0]):
        xp = namespace(x[0])
        along = multiply((xp.real(x[0]), xp.real(x[1])), y)
        across = multiply((xp.imag(x[0]), xp.imag(x[1])), y)
        return add(along, (1j * across[0], 1j * across[1]))
    (a, b), (c, d) = _halves(x[0]), _halves(y[0])
    high, low = _exact_sum(a * c, a * d + b * c)
    return high, low + b * d + (x[0] * y[1] + x[1] * y[0])


def _exact_sum(a: Array, b: Array) -> Pair:
    total = a + b
    of_b = total - a
    return total, (a - (total - of_b)) + (b - of_b)


def _halves(x: Array) -> Pair:
    """Two numbers with half the digits each."""
    spread = x * 2.0 ** math.ceil((1 - math.log2(epsilon(x))) / 2) + x
    high = spread - (spread - x)
    return high, x - high
