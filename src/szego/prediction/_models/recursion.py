"""The steps of the Levinson-Durbin recursion, and when they stop."""

import math

from ..._backend import (
    Array,
    conj,
    contiguous,
    epsilon,
    fused,
    host_view,
    known_true,
    namespace,
    products,
    real,
    stop_gradient,
    tiny,
)
from ..._call import nan_unless
from ..._numerics import abs2, clip_to_disc
from .model import by_item, order_zero, step_up

ROUNDINGS = 4


def recursion(r: Array, rounding: float, *, definite: bool = False) -> tuple[Array, Array, Array]:
    """Levinson-Durbin on (batch, lags). Inside, the order is the first axis and the batch the last.

    `definite` vouches that the exact lags are positive semidefinite.
    """
    xp, order = namespace(r), r.shape[1] - 1
    backwards = xp.flip(contiguous(r.T), axis=0)
    good = xp.all(xp.isfinite(backwards), axis=0)
    a, error, reflection = order_zero(good, r), real(backwards[-1, :]), []
    guard = Guard(error, rounding, definite=definite)
    for m in range(1, order + 1):
        mismatch = products.column_sums(a, backwards[order - m : order, :])  # sum_j a[j] r[m - j]
        k = guard.reflection(mismatch, error)
        a, error = step_up(a, k), _reduced(error, k)
        guard.stop_if_predicted(a, error)
        reflection.append(k)
    return by_item(a, nan_unless(guard.variance(error), good), reflection)


def lag_rounding(r: Array) -> float:
    """The error power, over ``r[0] |a|^2``, that rounding alone can produce.

    The power is the quadratic form of `a` with the Toeplitz matrix of `r`, so errors in `r`
    reach it in proportion to ``|a|^2``.
    """
    return ROUNDINGS * epsilon(r)


class Guard:
    """Stops each item's recursion once its error power is lost in the `rounding` of its lags."""

    def __init__(self, power: Array, rounding: float, *, definite: bool = False) -> None:
        self._xp, self._definite = namespace(power), definite
        self._noise = rounding * self._xp.abs(power) + tiny(power)
        self._live = self._xp.abs(power) > self._noise
        self._seen = host_view(power) is not None
        self._clear = self._seen and known_true(power > self._noise)

    def reflection(self, mismatch: Array, error: Array) -> Array:
        """`-mismatch / error`: 0 once stopped, and for definite lags within the circle."""
        k = -mismatch * (1 / error) if self._clear else _quotient(mismatch, error, self._live)
        if self._definite and not (
            self._seen and known_true(abs2(stop_gradient(k)) < 1 - 8 * epsilon(k))
        ):
            return clip_to_disc(k)
        return k

    def stop_if_predicted(self, a: Array, error: Array) -> None:
        # While the error is positive every |k| is below 1, so |a|^2 is below 4^order.
        self._clear = self._clear and known_true(error > self._noise * 4.0 ** (a.shape[0] - 1))
        if not self._clear:
            size = products.column_sums(conj(a := stop_gradient(a)), a)
            self._live = _stands_out(stop_gradient(error), self._noise, size, self._live)

    def variance(self, error: Array) -> Array:
        return self._xp.where(self._live, error, 0.0)


@fused
def _quotient(mismatch: Array, error: Array, live: Array) -> Array:
    return -mismatch * (1 / namespace(error).where(live, error, math.inf))


@fused
def _reduced(error: Array, k: Array) -> Array:
    return error * (1 - abs2(k))


@fused
def _stands_out(error: Array, noise: Array, size: Array, live: Array) -> Array:
    return live & (namespace(error).abs(error) > noise * real(size))
