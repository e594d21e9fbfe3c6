"""An echo canceller's way from samples to frames and back, a stretch of the stream at a time."""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    namespace,
    ones,
    real,
    stop_gradient,
    tiny,
    to_length,
    zero_pad,
)
from ..._numerics import energy, fourier, safe, scans, short_time
from .._blocks.segments import in_blocks
from . import alignment, paths

# Hops in a frame.
OVERLAP = 4

# The delay is found at every third bin from 250 Hz to 4 kHz, as far as there are such.
_BAND = (16, 256, 3)

# Estimates are judged over the last few frames, over about a second, and by their best minutes.
_BRIEFLY = 0.7
_AT_LENGTH = 0.98
_PROOF = 0.9999

# No hop of the error has more than this many times the microphone's energy.
_LOUDEST = 1.5


class EchoState(NamedTuple):
    """Where a `cancel_echo` stream stands. It is in double precision wherever the device has that.

    Attributes
    ----------
    weights : complex array, (..., lags, 2, bins)
        For the slow and the fast filter, the echo path in each bin, from `offset` frames back.
    covariance : complex array, (..., lags (lags + 1) / 2, 2, bins)
        The lower triangle of their covariance, row by row.
    powers : array, (..., 3, 2, bins)
        Of the noise, of the errors and of the microphone.
    spectra : complex array, (..., frames, bins)
        The latest frames of `x`.
    coherence : complex array, (..., delays, some bins)
        Between the phases of `x` and `d`.
    offset : array, (...)
        The bulk delay that is allowed for, in hops.
    levels : array, (..., 8)
        The energies of `x` and `d`, their ratio as last taken, four sums by which the estimate
        of the echo is judged, and the greatest share of the energy that it has lately removed.
    played, heard : array, (..., latency + pending)
        The latest samples. `pending` of them await the end of their hop.
    echo : array, (..., latency)
        What the frames so far add to the estimate of the first of those.

    Examples
    --------
    >>> from szego.adaptive import cancel_echo
    >>> cancel_echo([1, 2], [3, 4], fs=16_000).state.weights.shape
    (16, 2, 513)
    """

    weights: Array
    covariance: Array
    powers: Array
    spectra: Array
    coherence: Array
    offset: Array
    levels: Array
    played: Array
    heard: Array
    echo: Array


def shapes(hop: int, bins: int, lags: int, delays: int, pending: int) -> EchoState:
    """Those of one item's fields."""
    length, cells = OVERLAP * hop, (paths.FILTERS, bins)
    return EchoState(
        weights=(lags, *cells),
        covariance=(lags * (lags + 1) // 2, *cells),
        powers=(3, *cells),
        spectra=(delays + lags, bins),
        coherence=(delays, len(range(bins)[_band(hop)])),
        offset=(),
        levels=(8,),
        played=(length + pending,),
        heard=(length + pending,),
        echo=(length,),
    )


def _band(hop: int) -> slice:
    first, last, step = _BAND
    return slice(min(first, hop // 2), min(last, OVERLAP * hop // 2), step)


def advanced(x: Array, d: Array, state: EchoState, hop: int) -> tuple[Array, EchoState]:
    """Take in samples. The errors are those now settled: from the start of `state.heard` on.

    They end a hop into the new state's `heard`.
    """
    xp, length = namespace(x), OVERLAP * hop
    x, d = xp.concat([state.played, x], axis=1), xp.concat([state.heard, d], axis=1)
    done, echo = (x.shape[1] - length) // hop * hop, state.echo
    if done:
        X, D = (_spectra(v[:, hop : length + done], hop) for v in (x, d))
        cells, state = _learnt(X, D, state, hop)
        echo = zero_pad(echo, 0, done) + zero_pad(_samples(cells, hop, x), hop, 0)
    error = _limited(d[:, : done + hop], echo[:, : done + hop], hop)
    return error, state._replace(played=x[:, done:], heard=d[:, done:], echo=echo[:, done:])


def provisional(state: EchoState, hop: int) -> Array:
    """The errors in the rest of `state.heard`, if nothing more were played or learnt."""
    xp, n = namespace(state.heard), state.heard.shape[1]
    frames = -(-n // hop) - 1
    X = _spectra(to_length(state.played[:, hop:], (frames + OVERLAP - 1) * hop), hop)
    X = xp.concat([state.spectra, X], axis=1)
    cells = paths.foreseen(X, frames, state.offset, paths.Paths(*state[:3]))
    cells = cells * _trust(state.levels[:, 3:, None])[..., None]
    echo = to_length(state.echo[:, hop:], n - hop) + _samples(cells, hop, state.heard)[:, : n - hop]
    return _limited(state.heard[:, hop:], echo, hop)


def _learnt(X: Array, D: Array, state: EchoState, hop: int) -> tuple[Array, EchoState]:
    """The echo's frames. Each is scaled by the trust that it has earned."""
    xp, frames, band = namespace(X), X.shape[1], _band(hop)
    played, heard = energy(X), energy(D)
    X = xp.concat([state.spectra, X], axis=1)
    recent = X[:, 1 - frames - state.coherence.shape[1] :, band]
    fixed = map(stop_gradient, (recent, D[..., band], state.coherence, state.offset))
    offsets, coherence = alignment.offsets(*fixed)
    gains, levels = alignment.gains(played, heard, state.levels[:, :3])
    offsets, gains = (
        xp.concat([before[:, None], then], axis=1)
        for before, then in ((state.offset, offsets), (state.levels[:, 2], gains))
    )
    cells, learnt = paths.adapted(X, D, offsets, gains, paths.Paths(*state[:3]))

    sums = [heard, energy(D - cells), real(xp.linalg.vecdot(cells, D)), energy(cells)]
    rates = (_BRIEFLY, _BRIEFLY, _AT_LENGTH, _AT_LENGTH)
    keep = xp.stack([rate * ones((frames,), heard) for rate in rates])
    sums = scans.recurrence(state.levels[:, 3:7], keep, xp.stack(sums, axis=1))[..., 1:]
    removed, hold = _removed(sums), _PROOF * ones((frames,), heard)
    best = scans.recurrence(state.levels[:, 7], hold, xp.zeros_like(removed), removed)
    sums = xp.concat([sums, best[:, None, 1:]], axis=1)
    levels = xp.concat([levels, sums[..., -1]], axis=1)
    fields = (*learnt, X[:, frames:, :], coherence, offsets[:, -1], levels, *state[7:])
    return cells * _trust(sums)[..., None], EchoState(*fields)


def _removed(sums: Array) -> Array:
    """The share of the microphone's energy that the estimate has just taken out."""
    heard = sums[:, 0, :]
    return safe.divide(heard - sums[:, 1, :], heard, heard > tiny(heard) ** 0.5)


def _trust(sums: Array) -> Array:
    """From 0 to 1. It is 0 for an estimate that has just added to the microphone's energy.

    Frames overlap, so with no echo at all the filters still foresee a little of a talker. That
    never removes much, and the microphone holds about half of it, where it holds all of a true
    echo. So full trust takes an error 4 dB down now; or 2 dB once, and nearly all being there.
    """
    xp, removed = namespace(sums), _removed(sums)
    found, foreseen, best = xp.unstack(sums[:, 2:, :], axis=1)
    there = (safe.divide(found, foreseen, foreseen > tiny(sums) ** 0.5) - 0.7) / 0.2
    trust = xp.maximum(xp.minimum(there, 5 * best - 1), 5 * removed - 2)
    return xp.where(removed > 0, xp.clip(trust, 0.0, 1.0), 0.0)


def _limited(d: Array, echo: Array, hop: int) -> Array:
    """`d` less as much of `echo` as keeps each hop within `_LOUDEST`.

    Frames are longer than a hop, and would smear an echo into a microphone that was just muted.
    """
    xp, n = namespace(d), d.shape[1]
    d, echo = in_blocks(d, hop), in_blocks(echo, hop)
    own, other = energy(d), energy(echo)
    shared = (own + other - energy(d - echo)) / 2
    loud = other - 2 * shared > (_LOUDEST - 1) * own + tiny(own) ** 0.5
    shared, own = (safe.divide(v, other, loud) for v in (shared, own))
    share = xp.where(loud, shared + safe.sqrt(shared**2 + (_LOUDEST - 1) * own), 1.0)
    return xp.reshape(d - share[..., None] * echo, (d.shape[0], d.shape[1] * hop))[:, :n]


def _taper(hop: int, like: Array) -> Array:
    """Hamming's, which leaks less than Hann's past the two bins at which the hop aliases."""
    return 0.54 - 0.46 * namespace(like).cos(arange(OVERLAP * hop, like) * (math.pi / (2 * hop)))


def _spectra(x: Array, hop: int) -> Array:
    return short_time.joined(short_time.spectra(x, _taper(hop, x), hop), axis=1)


def _samples(cells: Array, hop: int, like: Array) -> Array:
    """The squared windows add up to a constant."""
    frames = fourier.signal(fourier.realisable(cells, OVERLAP * hop, like), OVERLAP * hop, like)
    return short_time.overlap_add(frames * (_taper(hop, like) / (4 * 0.54**2 + 2 * 0.46**2)), hop)
