"""The Kalman filters of an echo's bins. A few bins go through all frames together, as SIMD lanes.

Lane `f * _BINS + k` is filter `f` of bin `k`. Real and imaginary parts are held apart.
"""

import numpy as np

from .._backend import Array
from .loops import compiled, inner, over_batch
from .simd import LANES, add_products, aligned_zeros, briefly, widest_vectors

_BINS = LANES // 2
_LEAST = np.finfo(float).tiny ** 0.5


def run(
    X: Array,
    D: Array,
    offsets: Array,
    gains: Array,
    w: Array,
    packed: Array,
    powers: Array,
    *,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    results = [np.empty_like(x) for x in (D, w, packed, powers)]
    profile = rule[4] ** np.arange(w.shape[1])
    arrays = (X, D, offsets, gains, w, packed, powers, *results)
    over_batch(
        _loop,
        arrays,
        rule[8] * profile / profile.sum(),
        rule,
        work=12 * D.shape[1] * packed[0].size,
    )
    return tuple(results)


@compiled
def _loop(
    X: Array,
    D: Array,
    offsets: Array,
    gains: Array,
    weights: Array,
    packed: Array,
    levels: Array,
    echo: Array,
    new_weights: Array,
    new_packed: Array,
    new_levels: Array,
    profile: Array,
    rule: tuple[float, ...],
) -> None:
    (_, frames, bins), lags, pairs = D.shape, weights.shape[1], packed.shape[1]
    room = aligned_zeros((pairs + 3 * lags + 5) * 2 * LANES).reshape(-1, 2, LANES)
    P, w, x = room[:pairs], room[pairs : pairs + lags], room[pairs + lags : pairs + 2 * lags]
    k, d, error, powers = room[pairs + 2 * lags : -5], room[-5], room[-4], room[-3:]
    for item in range(len(D)):
        for first in range(0, bins, _BINS):
            count = min(_BINS, bins - first)
            room[:] = 0
            _load(weights[item], first, count, w)
            _load(packed[item], first, count, P)
            _load(levels[item], first, count, powers)
            for t in range(frames):
                before, gain = gains[item, t], gains[item, t + 1]
                shift = int(offsets[item, t + 1] - offsets[item, t])
                if shift or gain != before:
                    _move(w, P, profile, shift, before, gain, rule[9])
                newest = X.shape[1] - frames + t - int(offsets[item, t + 1])
                for i in range(lags):
                    _spread(X[item, newest - i, first : first + count], x[i])
                _spread(D[item, t, first : first + count], d)
                _foresee(w, x, d, powers[1, 0], error, echo[item, t, first : first + count])
                _update(w, P, x, k, d, error, powers, profile, gain, rule)
            for f in range(2):
                for b in range(count):
                    for i in range(3):
                        new_levels[item, i, f, first + b] = powers[i, 0, f * _BINS + b]
            _store(w, first, count, new_weights[item])
            _store(P, first, count, new_packed[item])


@inner
def _load(source: Array, first: int, count: int, lanes: Array) -> None:
    briefly()
    for i in range(len(source)):
        for f in range(2):
            row, re, im = source[i, f, first:], lanes[i, 0, f * _BINS :], lanes[i, 1, f * _BINS :]
            for b in range(count):
                re[b], im[b] = row[b].real, row[b].imag


@inner
def _store(lanes: Array, first: int, count: int, target: Array) -> None:
    briefly()
    for i in range(len(target)):
        for f in range(2):
            row, re, im = target[i, f, first:], lanes[i, 0, f * _BINS :], lanes[i, 1, f * _BINS :]
            for b in range(count):
                row[b] = complex(re[b], im[b])


@inner
def _spread(cells: Array, lanes: Array) -> None:
    for b in range(len(cells)):
        lanes[0, b] = lanes[0, _BINS + b] = cells[b].real
        lanes[1, b] = lanes[1, _BINS + b] = cells[b].imag


@inner
def _move(
    w: Array, P: Array, profile: Array, shift: int, before: float, gain: float, learnt: float
) -> None:
    """In place, so in the order in which each entry is read before it is written."""
    least = min(gain, before)
    lags, fall = len(w), min(gain / before, 1.0) if before > 0 else 0.0
    for step in range(lags):
        i = step if shift >= 0 else lags - 1 - step
        old = min(max(i + shift, 0), lags - 1)
        _copy(w[old], 1.0 * (old == i + shift), w[i])
        for other in range(i + 1):
            j = other if shift >= 0 else i - other
            kept = old == i + shift and j + shift >= 0
            source = old * (old + 1) // 2 + (j + shift if kept else 0)
            _copy(P[source], fall * kept, P[i * (i + 1) // 2 + j])
        left = profile[old] * (old == i + shift)
        for lane in range(LANES):
            P[i * (i + 3) // 2, 0, lane] += least * max(profile[i] - left, 0.0)
    for lane in range(LANES):
        held = 0.0
        for i in range(lags if lane < _BINS else 0):
            held += learnt * (w[i, 0, lane] ** 2 + w[i, 1, lane] ** 2)
        free = least / (least + held) if least > 0 else 1.0
        for i in range(lags):
            P[i * (i + 3) // 2, 0, lane] += (gain - least) * free**2 * profile[i]


@inner
def _copy(source: Array, factor: float, target: Array) -> None:
    for part in range(2):
        for lane in range(target.shape[1]):
            target[part, lane] = factor * source[part, lane]


@inner
def _foresee(w: Array, x: Array, d: Array, errors: Array, error: Array, echo: Array) -> None:
    widest_vectors()
    lanes = x.shape[2]
    _copy(d, 1.0, error)
    for i in range(len(w)):
        for n in range(lanes):
            error[0, n] -= w[i, 0, n] * x[i, 0, n] - w[i, 1, n] * x[i, 1, n]
            error[1, n] -= w[i, 0, n] * x[i, 1, n] + w[i, 1, n] * x[i, 0, n]
    for b in range(len(echo)):
        slow, fast = errors[b] + _LEAST, errors[_BINS + b] + _LEAST
        of_slow, of_fast = (fast / (slow + fast)) ** 4, (slow / (slow + fast)) ** 4
        share = of_fast / (of_slow + of_fast)
        re = d[0, b] - (1 - share) * error[0, b] - share * error[0, _BINS + b]
        echo[b] = complex(re, d[1, b] - (1 - share) * error[1, b] - share * error[1, _BINS + b])


@inner
def _update(
    w: Array,
    P: Array,
    x: Array,
    k: Array,
    d: Array,
    error: Array,
    powers: Array,
    profile: Array,
    gain: float,
    rule: tuple[float, ...],
) -> None:
    """The powers' imaginary halves serve as room."""
    widest_vectors()
    lanes = x.shape[2]
    slow, fast, spread, least, _, of_noise, of_errors, astray, _, _ = rule
    noise, errors, heard = powers[0, 0], powers[1, 0], powers[2, 0]
    inverse, mean, shrink, lags = powers[0, 1], powers[1, 1], powers[2, 1], len(w)
    _product(P, x, k)
    for n in range(lanes):
        inverse[n] = mean[n] = 0
    for i in range(lags):
        for n in range(lanes):
            inverse[n] += x[i, 0, n] * k[i, 0, n] - x[i, 1, n] * k[i, 1, n]
    for n in range(lanes):
        missed = error[0, n] ** 2 + error[1, n] ** 2
        own = of_noise * noise[n] + (1 - of_noise) * missed
        judged = of_errors * errors[n] + (1 - of_errors) * missed
        heard[n] = of_errors * heard[n] + (
            (1 - of_errors) * (d[0, n] ** 2 + d[1, n] ** 2) + _LEAST**1.5
        )
        variance = max(inverse[n], 0.0) + own
        inverse[n] = 1 / variance if variance > _LEAST else 0.0
        share = heard[n] / judged if judged > astray * heard[n] else 1.0
        noise[n], errors[n] = own * share + _LEAST**1.5, judged * share + _LEAST**1.5
        shrink[n] = np.sqrt(share)
    for i in range(lags):
        for n in range(lanes):
            re, im = k[i, 0, n] * inverse[n], k[i, 1, n] * inverse[n]
            w[i, 0, n] = shrink[n] * (w[i, 0, n] + re * error[0, n] - im * error[1, n])
            w[i, 1, n] = shrink[n] * (w[i, 1, n] + re * error[1, n] + im * error[0, n])
            mean[n] += (w[i, 0, n] ** 2 + w[i, 1, n] ** 2) * (1 / lags)
            x[i, 0, n], x[i, 1, n] = re, im
    _subtract(P, x, k)
    for i in range(lags):
        diagonal, prior = P[i * (i + 3) // 2], least * gain * profile[i]
        for n in range(lanes):
            own = w[i, 0, n] ** 2 + w[i, 1, n] ** 2
            diagonal[0, n] += (slow if n < _BINS else fast) * (
                own + spread * (mean[n] - own) + prior
            )
            diagonal[1, n] = 0


@inner
def _product(P: Array, x: Array, k: Array) -> None:
    """`k = P conj(x)`. An entry below the diagonal stands for its mirror image too."""
    widest_vectors()
    for i in range(len(x)):
        row = P[i * (i + 1) // 2 :]
        for n in range(x.shape[2]):
            k[i, 0, n] = k[i, 1, n] = 0
        for j in range(i + 1):
            add_products(k[i], row[j], x[j], 1.0, 1.0)
        for j in range(i):
            add_products(k[j], row[j], x[i], 1.0, -1.0)


@inner
def _subtract(P: Array, step: Array, k: Array) -> None:
    """`P -= step k*`."""
    widest_vectors()
    for i in range(len(k)):
        row = P[i * (i + 1) // 2 :]
        for j in range(i + 1):
            add_products(row[j], step[i], k[j], -1.0, 1.0)
