"""Least squares by exponentials `exp(rate t)`, whose weights are projected out (Golub and Pereyra).

Time is folded into rows. An exponential is then the outer product of two short ones, so no matrix
of record times count is formed, and the sums of their products cost only the root of the length.
"""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    as_complex,
    cast_like,
    conj,
    epsilon,
    eye,
    namespace,
    real,
    stop_gradient,
    to_length,
)
from ..._numerics import adjoint, energy, linalg

# An exponential that grows by more e-folds is scaled back to that, and timed from the end.
_HEADROOM = 2.0


class Fit(NamedTuple):
    weights: Array
    """(items, modes, channels)"""
    residual: Array
    """(items, channels, n)"""
    gram: Array


class Exponentials:
    """With `rates` (items, modes) a sample, over `n` samples. Those not `used` are zeros."""

    def __init__(self, rates: Array, used: Array, n: int) -> None:
        xp, growth = namespace(rates), real(rates)[:, None, :]
        self._n, self._width = n, math.isqrt(n)
        across = arange(self._width, growth)[:, None]
        down = self._width * arange(-(-n // self._width), growth)[:, None]
        late = growth * (n - 1) > _HEADROOM
        top = xp.where(late, growth * (n - 1) - _HEADROOM, 0.0)
        lift = xp.clip(stop_gradient(growth), min=0.0) * (self._width - 1)
        self._across = xp.exp(across * rates[:, None, :] - lift)
        self._down = xp.exp(down * rates[:, None, :] + (lift - top)) * used[:, None, :]
        self._times = across, down - (n - 1) * cast_like(late, down)
        self.top = top[:, 0, :]
        """The logarithm of what each has been divided by."""

    def samples(self, weights: Array) -> Array:
        """Their sum (items, channels, n)."""
        xp, (items, modes, channels) = namespace(weights), weights.shape
        rows = self._down[:, None, ...] * weights.mT[:, :, None, :]
        count = rows.shape[2]
        folded = xp.reshape(rows, (items, channels * count, modes)) @ self._across.mT
        return xp.reshape(folded, (items, channels, count * self._width))[..., : self._n]

    def sums(self, x: Array, powers: int) -> list[Array]:
        """`sum(conj(t^k z) x)` (items, modes, channels) for each `k` below `powers`."""
        xp, (items, channels, _), count = namespace(x), x.shape, self._down.shape[1]
        folded = xp.reshape(
            to_length(x, count * self._width), (items, channels * count, self._width)
        )
        (across, down), modes = self._times, self._down.shape[2]
        both = xp.concat([conj(self._across) * across**k for k in range(powers)], axis=2)
        parts = xp.reshape(as_complex(folded) @ both, (items, channels, count, powers, modes))
        parts, down = xp.unstack(parts, axis=3), down[:, None, ...]
        terms = (
            sum(math.comb(k, j) * down ** (k - j) * parts[j] for j in range(k + 1))
            for k in range(powers)
        )
        return [xp.sum(conj(self._down)[:, None, ...] * term, axis=2).mT for term in terms]

    def products(self, *, timed: bool = False) -> list[Array]:
        """`Z* Z`; if `timed` also `Z* T` and `T* T`, where `T` is `t Z`."""
        (across, down), last = self._times, (self._n - 1) % self._width + 1
        found = []
        for rows, width in ((slice(-1), self._width), (slice(-1, None), last)):
            u, v = self._down[:, rows, :], self._across[:, :width, :]
            uu, vv = adjoint(u) @ u, adjoint(v) @ v
            found.append([uu * vv])
            if timed:
                s, t = down[:, rows, :] * u, across[:width, :] * v
                us, vt = adjoint(u) @ s, adjoint(v) @ t
                mixed = us * adjoint(vt)
                own = (adjoint(s) @ s) * vv + uu * (adjoint(t) @ t)
                found[-1] += [us * vv + uu * vt, own + mixed + adjoint(mixed)]
        return [body + rest for body, rest in zip(*found, strict=True)]

    def fit(self, x: Array, ridge: Array | float = 0.0, gram: Array | None = None) -> Fit:
        """`ridge` (items, 1) is the price of a weight's square."""
        xp, gram = namespace(x), self.products()[0] if gram is None else gram
        size, power = gram.shape[1], stop_gradient(linalg.diagonal(gram))
        load = xp.where(power > 0, 8 * size * epsilon(gram) * power, 1.0) + ridge
        gram = gram + load[..., None] * eye(size, load)
        weights = linalg.solve(gram, self.sums(x, 1)[0])
        return Fit(weights, x - self.samples(weights), gram)

    def weights(self, x: Array) -> Array:
        """Those of least squares, without the loss of digits in the normal equations."""
        weights, residual, gram = self.fit(x)
        return weights + linalg.solve(gram, self.sums(residual, 1)[0])


def expansion(
    x: Array, rates: Array, used: Array, ridge: Array
) -> tuple[Array, Array, Array, Array]:
    """The misfit, `g`, `A` and `S`: rates changed by `d` add `Re(2 g* d + d* A d + d' S d)`."""
    xp, basis = namespace(x), Exponentials(rates, used, x.shape[2])
    plain, cross, timed = basis.products(timed=True)
    c, residual, gram = basis.fit(x, ridge, plain)
    missed, first, second = basis.sums(residual, 3)
    misfit = xp.sum(energy(residual) + ridge * energy(c.mT), axis=1)

    inverse = linalg.solve(gram, eye(gram.shape[1], gram))
    mend = inverse @ (missed - ridge[..., None] * c)
    c, first, shift = c + mend, first - adjoint(cross) @ mend, inverse @ cross
    A = (conj(c) @ c.mT) * (timed - adjoint(cross) @ shift) - (first @ adjoint(first)) * inverse.mT
    S = (conj(first) @ c.mT) * shift
    bend = xp.sum(conj(second) * c, axis=2)[..., None] * eye(gram.shape[1], gram)
    return misfit, -xp.sum(conj(c) * first, axis=2), A, S + S.mT - bend
