"""The search for tones in coloured noise."""

import math

from ..._backend import (
    Array,
    arange,
    as_complex,
    cast_like,
    epsilon,
    is_complex,
    known_true,
    may_stop,
    namespace,
    real,
    stop_gradient,
    to_length,
    zero_pad,
    zeros,
)
from ..._call import where_items
from ..._numerics import abs2, cis, energy, fourier, sequences, tapers
from ..._numerics.convolution import convolution
from ...prediction import levinson, reflection_to_poly
from ...prediction._lpc import uncut_lpc
from .._records.record import Record
from .descent import descend
from .sinusoids import Sinusoids, along, lowest, polynomials

# The search goes on for this many tones past its best, since close tones pay only together.
_PATIENCE = 3
_STEPS = 6

# The degree of a drift, and the cycles in a record below which a tone looks much like one.
DEGREE = 3
SLOW = 2.5


class ToneSearch:
    """Records `x` (batch, n), and a model of their tones as seen through a whitening filter.

    If `drifting`, a cubic is left out of the records, and so are tones that are nearly as slow.
    """

    def __init__(
        self, x: Array, record: Record, order: int, *, free: bool, drifting: bool = False
    ) -> None:
        xp, n = namespace(x), x.shape[-1]
        self.xp = xp
        self._drift = polynomials(DEGREE, x) if drifting else None
        x = self._steady(x)
        self.x = stop_gradient(x)
        self.n = n
        self._order = order
        self._free = free
        self._size = fourier.fast_length(4 * n)
        self._taper = tapers.taper_at("hann", (2 * arange(n, x) + 1) / n - 1)
        self.least = _rounding(self.x, record.eps, drifting=drifting)
        """The variance of rounding, for records scaled to a peak of 1."""

        lead = min(n // 8, 16)
        lags = fourier.signal(
            self._background(self._power(sequences.remove_mean(x))), self._size, x
        )
        lags = lags[:, : lead + 1]
        self._whitener = levinson(xp.concat([lags[:, :1] * (1 + 1e-9), lags[:, 1:]], axis=-1)).a
        y = convolution(x, self._whitener)[:, lead:n]
        drift = polynomials(DEGREE, y) if drifting else None  # a filtered cubic is a cubic
        offset = record.demean and not drifting
        self.model = Sinusoids(y, real=record.real, offset=offset, eps=record.eps, drift=drift)
        self._fixed = self.model.fixed()
        self._lead = lead
        self.middle = (n - 1 + lead) / 2

    def weights(self, omega: Array, kind: Array) -> Array:
        """Of the columns as they are in `x`."""
        delays = arange(self._lead + 1, omega)[:, None] * self.model.angles(omega)[:, None, :]
        gains = (as_complex(self._whitener)[:, None, :] @ cis(-delays))[:, 0, :]
        return self.model.fit(omega, kind).weights / gains

    def waveform(self, omega: Array, weights: Array) -> Array:
        return self.model.waveform(omega, weights, self.n, self._lead / 2)

    def search(self, places: int, *, known: bool) -> tuple[Array, Array]:
        """The frequencies and kinds of up to `places` tones; of just so many, if `known`."""
        xp = self.xp
        room = min(places + _PATIENCE * known, self.n // 4) if places else 0
        omega = kind = best = best_kind = zeros((self.x.shape[0], max(room, 1)), real(self.x))
        rest = self._rest(omega, kind)
        length, _, k = best_order(rest, self._order, self.least, free=self._free)
        shortest = xp.full_like(length, math.inf) if known else length
        failures, filled = xp.zeros_like(length), room
        for added in range(room):
            if may_stop(failures >= _PATIENCE, added, first=_PATIENCE):
                filled = added - _PATIENCE
                break
            new = arange(room, omega) == added
            peak, peak_kind = self._candidate(rest, k, failures % 2 == 1)
            omega, kind = xp.where(new, peak, omega), xp.where(new, peak_kind, kind)
            omega = self._refined(omega, kind, added + 1)
            rest = self._rest(omega, kind)
            length, _, k = best_order(rest, self._order, self.least, free=self._free)
            length = length + self.price(kind)
            if not known or added + 1 >= places:
                better = (failures < _PATIENCE) & (length < shortest)
                best, best_kind = (
                    where_items(better, omega, best),
                    where_items(better, kind, best_kind),
                )
                shortest = where_items(better, length, shortest)
                failures = where_items(better, 0 * failures, failures + 1)
        return self._thinned(best, best_kind, places if known else None, filled)

    def _thinned(
        self, omega: Array, kind: Array, wanted: int | None, filled: int
    ) -> tuple[Array, Array]:
        """Drop the least useful tone while that shortens the description, or down to `wanted`."""
        xp, room = self.xp, omega.shape[-1]
        others = cast_like(arange(room + 1, omega)[:, None] != arange(room, omega), omega)
        for turn in range(room if wanted is None else room - wanted):
            weights = stop_gradient(self.weights(omega, kind))
            lengths = []
            for left_out in range(room + 1):  # the last leaves out none
                kept = kind * others[left_out, :]
                if left_out < room and (left_out >= filled or known_true(kept == kind)):
                    lengths.append(xp.full_like(omega[:, 0], math.inf))
                    continue
                rest = self._steady(self.x - self.waveform(omega, weights * self.model.used(kept)))
                length = best_order(rest, self._order, self.least, free=self._free)[0]
                lengths.append(length + self.price(kept))
            without = xp.where(kind > 0, xp.stack(lengths[:-1], axis=-1), math.inf)
            drops = xp.min(without, axis=-1) < lengths[-1]
            if wanted is not None:
                drops = xp.sum(cast_like(kind > 0, kind), axis=-1) > wanted
            if may_stop(~drops, turn + 1):
                break
            kind = xp.where(drops[:, None] & lowest(without), 0.0, kind)
            omega = where_items(drops, self._refined(omega, kind, room), omega)
        return omega, kind

    def _refined(self, omega: Array, kind: Array, count: int) -> Array:
        """Only the first `count` places are in use."""
        moved, _ = descend(
            self._fixed, omega[:, :count], kind[:, :count], _STEPS, usually=_STEPS + 1
        )
        return to_length(moved, omega.shape[-1])

    def _rest(self, omega: Array, kind: Array) -> Array:
        return self._steady(self.x - self.waveform(omega, stop_gradient(self.weights(omega, kind))))

    def _steady(self, x: Array) -> Array:
        return x if self._drift is None else x - along(self._drift, x)

    def price(self, kind: Array) -> Array:
        """5 ln n for a tone, whose frequency is known to n^(-3/2); 2 ln n for one at 0 or pi."""
        xp = self.xp
        costs = xp.where(kind == self.model.full, 5.0, 2 * kind)
        return math.log(self.n) * xp.sum(costs, axis=-1)

    def _candidate(self, rest: Array, k: Array, by_model: Array) -> tuple[Array, Array]:
        """The highest peak over the smooth background, or else over the model with reflections `k`.

        The first mistakes resonances for tones. The second overlooks tones that the model fits.
        """
        power = self._power(rest)
        whitened = power * abs2(fourier.spectrum(reflection_to_poly(k), self._size))
        ratio = where_items(by_model, whitened, power / self._background(power))
        if self._drift is not None:
            place = arange(ratio.shape[-1], ratio)
            cycles = self.xp.minimum(place, self._size - place) * (self.n / self._size)
            ratio = self.xp.where(cycles < SLOW, 0.0, ratio)
        return self.model.at_bin(self.xp.argmax(ratio, axis=-1, keepdims=True), self._size)

    def _power(self, x: Array) -> Array:
        return abs2(fourier.spectrum(x * self._taper, self._size)) / self.n + self.least

    def _background(self, power: Array) -> Array:
        """A running geometric mean, which narrow peaks hardly move."""
        xp, lag = self.xp, arange(self._size, power)
        reach = min(self.n / 16, 2 * math.sqrt(self.n))
        lifter = tapers.taper_at(
            "parzen", xp.clip(xp.minimum(lag, self._size - lag) / reach, max=1.0)
        )
        cepstrum = fourier.signal(xp.log(power), self._size, self.x)
        return xp.exp(real(fourier.spectrum(cepstrum * lifter, self._size)))


def _rounding(x: Array, eps: float, *, drifting: bool) -> Array:
    """That of the samples, or of the search, which works only on what a steep drift has left."""
    xp, own, given = namespace(x), 1e3 * epsilon(x) ** 1.5, 4 * eps**2
    if not drifting:
        return max(own, given)
    left = xp.clip(256 * xp.max(abs2(x), axis=-1, keepdims=True), 1e-4, 1.0)
    return xp.clip(left * own, min=given)


def best_order(x: Array, order: int, least: Array, *, free: bool) -> tuple[Array, Array, Array]:
    """The description length, variance and reflection coefficients of Burg's model of `x`.

    If `free`, the model is cut to the order that makes the description shortest. Variances below
    `least` are rounding. The description gains nothing from a variance far below the power either,
    or a model that predicts clean tones exactly would be the shortest way to describe them.
    """
    xp = namespace(x)
    n = x.shape[-1]
    k = uncut_lpc(x, order, "burg").reflection
    power = (energy(x) / n)[:, None]
    variances = power * xp.cumulative_prod(1 - abs2(zero_pad(k, 1, 0)), axis=-1)
    floored = stop_gradient(variances) + least + 0.1 * xp.sqrt(least * stop_gradient(power))
    orders = arange(order + 1, variances)
    parts = 2 if is_complex(x) else 1
    lengths = parts * (n * xp.log(floored) + orders * math.log(n))
    if not free:
        return lengths[:, -1], variances[:, -1], k
    best = xp.argmin(lengths, axis=-1, keepdims=True)
    k = xp.where(orders[:-1] < cast_like(best, orders), k, 0.0)
    return xp.min(lengths, axis=-1), xp.take_along_axis(variances, best, axis=-1)[:, 0], k
