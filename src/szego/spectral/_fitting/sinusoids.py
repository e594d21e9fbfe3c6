"""Least squares on sinusoids of given frequencies, without a matrix as long as the record.

A sample's index is split as `start of its row + place in the row`, so each exponential is an outer
product of two short vectors. Time runs from the middle of the record, in units of its length.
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
    may_stop,
    namespace,
    ones,
    real,
    stop_gradient,
    to_length,
    zeros,
)
from ..._call import where_items
from ..._numerics import abs2, adjoint, cis, energy, linalg, wrap_angle
from ..._numerics.linalg import inner, matmul

# A tone may be redundant if the others make the variance of its weight this many times larger.
_INFLATION = 10.0


class Fit(NamedTuple):
    """`y ~ B weights`, for exponentials as the columns of B."""

    weights: Array
    misfit: Array
    """The energy of the residual."""
    half: Array
    """The `linalg.whitener` of `B* B`."""
    grams: list[Array]
    """`B* t^p B` for p = 0 and as many more as were asked for. The second B is less any drift."""
    sums: list[Array]
    """`B* t^p y`."""
    drifts: list[Array]
    """`B* t^p Q` for the basis Q of the drift, if there is one."""

    def variances(self) -> Array:
        """Of the weights, in unit noise."""
        return energy(self.half.mT)

    def worth(self) -> Array:
        """How much the misfit would grow without each column."""
        return abs2(self.weights) / self.variances()


class Sinusoids:
    """Records `y` (batch, n) as sums of tones, and of a constant if `offset`.

    The columns are an exponential for each tone; if `y` is real, their mirror images; and the
    constant. `omega` (batch, tones) is in radians a sample. `kind` says of each tone how many
    columns it uses: 0 if it is left out, and in a real record 1 at frequency 0 or pi, otherwise 2.

    The orthonormal rows of `drift` (terms, n) are fitted too, by projecting them out.
    """

    def __init__(
        self, y: Array, *, real: bool, offset: bool, eps: float, drift: Array | None = None
    ) -> None:
        self.xp = namespace(y)
        self._drift = drift
        y = y if drift is None else y - along(drift, y)
        self.n = y.shape[-1]
        self.real = real
        self.offset = offset
        self.y = as_complex(y)
        self.energy = energy(y)
        self._eps = eps
        self.full = 2.0 if real else 1.0

    def fixed(self) -> "Sinusoids":
        """The same, cut off from any gradient."""
        y = stop_gradient(real(self.y) if self.real else self.y)
        return Sinusoids(y, real=self.real, offset=self.offset, eps=self._eps, drift=self._drift)

    def columns(self, tones: Array, mirror: Array, constant: float) -> Array:
        parts = [tones, mirror] if self.real else [tones]
        extra = zeros((*tones.shape[:-1], int(self.offset)), tones) + constant
        return self.xp.concat([*parts, extra], axis=-1)

    def angles(self, omega: Array) -> Array:
        return self.columns(omega, -omega, 0.0)

    def used(self, kind: Array) -> Array:
        return self.columns(cast_like(kind > 0, kind), cast_like(kind > 1, kind), 1.0)

    def rounding(self, omega: Array) -> Array:
        """Misfits that differ by less are equal."""
        size = 2 * omega.shape[-1] + 1
        return (32 * size * epsilon(omega) + 100 * self._eps**2) * stop_gradient(self.energy)

    def threshold(self, misfit: Array, omega: Array) -> Array:
        """What a column must explain to stand well above the highest peak of the noise."""
        freedom = max(self.n - int(self.full) * omega.shape[-1] - self.offset, 1)
        return (8 + 2 * math.log(self.n)) * self.xp.abs(misfit) / freedom + self.rounding(omega)

    def fit(self, omega: Array, kind: Array, moments: int = 1) -> Fit:
        xp, angles = self.xp, self.angles(omega)
        starts, places, rows, within = _factors(angles, self.used(kind), self.n)
        time = (arange(self.n, omega) - (self.n - 1) / 2) / self.n

        def against(y: Array, p: int) -> Array:
            y = to_length(y * time**p if p else y, starts.shape[0] * places.shape[0])
            y = xp.reshape(y, (y.shape[0], starts.shape[0], places.shape[0]))
            return xp.sum(conj(rows) * (y @ conj(within)), axis=1)

        sums, drifts = [against(self.y, p) for p in range(moments)], []
        grams = _grams(starts, places, rows, within, self.n, moments)
        if self._drift is not None:
            terms = xp.unstack(as_complex(self._drift)[:, None, :], axis=0)
            drifts = [xp.stack([against(q, p) for q in terms], axis=-1) for p in range(moments)]
            grams = [g - c @ adjoint(drifts[0]) for g, c in zip(grams, drifts, strict=True)]
        half = linalg.whitener(grams[0], self.n)
        b = sums[0][..., None]
        w = inner(half, matmul(half, b))
        w = w + inner(half, matmul(half, b - matmul(grams[0], w)))  # takes out the load
        misfit = self.energy - real(inner(w, 2 * b - matmul(grams[0], w)))[:, 0, 0]
        return Fit(w[..., 0], misfit, half, grams, sums, drifts)

    def waveform(
        self, omega: Array, weights: Array, n: int | None = None, lead: float = 0
    ) -> Array:
        """The sum of the columns over `n` samples, whose middle is `lead` before the record's."""
        n, angles = n or self.n, self.angles(omega)
        *_, rows, within = _factors(angles, weights * cis(-lead * angles), n)
        wave = self.xp.reshape(rows @ within.mT, (rows.shape[0], rows.shape[1] * within.shape[1]))
        return real(wave[:, :n]) if self.real else wave[:, :n]

    def residual(self, omega: Array, weights: Array) -> Array:
        return (real(self.y) if self.real else self.y) - self.waveform(omega, weights)

    def at_bin(self, index: Array, size: int) -> tuple[Array, Array]:
        """The frequency and kind of a tone in a bin of an FFT of even `size`."""
        index = cast_like(index, self.energy)
        inside = cast_like((index > 0) & (index < size // 2) & self.real, index)
        return index * (2 * math.pi / size), 1 + inside

    def folded(self, omega: Array) -> Array:
        """Into (-pi, pi], or for a real record into [0, pi]."""
        omega = wrap_angle(omega)
        return self.xp.where(omega < 0, -omega, omega) if self.real else omega

    def pruned(self, omega: Array, kind: Array) -> tuple[Array, Array]:
        """Without redundant tones, which would share an amplitude or inflate it with noise.

        One at a time merges with its neighbour, if the fit is then as good but for noise. A real
        tone whose neighbour is its own mirror image moves to 0 or pi.
        """
        xp, count, fixed = self.xp, omega.shape[-1], self.fixed()
        for turn in range(count + self.real):
            at = stop_gradient(omega)
            fit = fixed.fit(at, kind)
            inflated = (self.n * fit.variances()[:, :count] > _INFLATION) & (kind > 0)
            if may_stop(~inflated, turn + 1):
                break
            worth = xp.where(inflated, fit.worth()[:, :count], math.inf)
            chosen = lowest(worth) & inflated
            edge = math.pi * xp.round(at / math.pi)
            moves = chosen & (kind > 1) & (xp.abs(at - edge) * self.n < 1)
            fewer = xp.where(chosen, cast_like(moves, kind), kind)
            shift = self._pull(at, fit.weights[:, :count], chosen & ~moves, fewer == self.full)
            merged = xp.where(moves, edge, omega + shift)
            loss = fixed.fit(stop_gradient(merged), fewer).misfit - fit.misfit
            needless = loss <= self.full * self.threshold(fit.misfit, at)
            if may_stop(~needless, turn + 1):
                break
            omega, kind = where_items(needless, merged, omega), where_items(needless, fewer, kind)
        return self.folded(omega), kind

    def _pull(self, omega: Array, weights: Array, leaving: Array, free: Array) -> Array:
        """How far the nearest `free` tone must move to stand for the `leaving` one too."""
        xp = self.xp
        apart = xp.sum(xp.where(leaving, omega, 0.0), axis=-1, keepdims=True) - omega
        weight = xp.sum(xp.where(leaving, weights, 0.0), axis=-1, keepdims=True)
        shift = apart * real(weight / (weight + weights))
        nearest = free & lowest(xp.where(free, xp.abs(apart), math.inf))
        near = (xp.abs(apart) * self.n < 3) & (xp.abs(shift) * self.n < 1)
        return xp.where(nearest & near, shift, 0.0)


def polynomials(degree: int, like: Array) -> Array:
    """Orthonormal rows (degree + 1, n) of rising degree, for records `like` (batch, n)."""
    xp, n = namespace(like), like.shape[-1]
    time = (2 * arange(n, like) - (n - 1)) / n
    rows = [xp.zeros_like(time), xp.ones_like(time)]
    for k in range(degree):  # the discrete Chebyshev recurrence
        rows.append(time * rows[-1] - k * k * (1 - k * k / (n * n)) / (4 * k * k - 1) * rows[-2])
    basis = xp.stack(rows[1:])
    return basis / xp.sqrt(energy(basis))[:, None]


def along(rows: Array, y: Array) -> Array:
    """The part of each record that lies in the span of real, orthonormal `rows`."""
    rows = cast_like(rows, y)
    return (y @ rows.T) @ rows


def lowest(values: Array) -> Array:
    """A mask that picks the least of each item's values."""
    place = namespace(values).argmin(values, axis=-1, keepdims=True)
    return arange(values.shape[-1], values) == cast_like(place, values)


def moment_grams(angles: Array, n: int) -> list[Array]:
    """`B* t^p B` for p = 0, 1, 2."""
    return _grams(*_factors(angles, ones(angles.shape, angles), n), n, 3)


def _factors(angles: Array, weights: Array, n: int) -> tuple[Array, Array, Array, Array]:
    """The times at which rows start and within a row, and the exponentials at each."""
    length = math.isqrt(n) + 1
    starts = arange(n // length + 1, angles) * length - (n - 1) / 2
    places = arange(length, angles)
    rows, within = (cis(t[:, None] * angles[:, None, :]) for t in (starts, places))
    return starts / n, places / n, rows * weights[:, None, :], within


def _grams(
    starts: Array, places: Array, rows: Array, within: Array, n: int, moments: int
) -> list[Array]:
    def sums(t: Array, x: Array) -> list[Array]:
        return [inner(x, t[:, None] ** p * x if p else x) for p in range(moments)]

    rest = n % places.shape[0]
    whole = sums(starts[:-1], rows[:, :-1, :]), sums(places, within)
    last = sums(starts[-1:], rows[:, -1:, :]), sums(places[:rest], within[:, :rest, :])
    return [
        sum(math.comb(p, q) * u[p - q] * v[q] for u, v in (whole, last) for q in range(p + 1))
        for p in range(moments)
    ]
