"""The Wiener estimate of `y` from one record of `x = h * y + noise`.

`y` is taken as a straight line plus a stationary signal of smooth density. The line is restored by
itself. The rest is continued beyond the record's ends, and filtered in the frequency domain.
"""

import math

from ..._backend import (
    Array,
    ArrayLike,
    arange,
    cast_like,
    conj,
    epsilon,
    known_true,
    namespace,
    ones,
    tiny,
    zero_pad,
)
from ..._call import Vectors, checks, flatten, map_slabs, where_items
from ..._numerics import abs2, energy, fourier, safe, sequences
from ..._numerics.circulant import circulant
from ..._numerics.convolution import convolution
from .continuation import Continuation
from .densities import Densities, beyond, caution

# An event is this many times the noise's power, over at least so many samples. Noise never is.
_EVENT = 4.0
_EVENT_SAMPLES = 16


def estimate(
    x: Array, h: Array, noise: Array | None, *, lags: int, iterations: int, cautious: bool
) -> Array:
    """For (batch, n), (batch or 1, taps) and (batch,).

    If `cautious`, what is taken for noise stays as it is where `h` passes it.
    """
    xp, n, taps = namespace(x), x.shape[1], h.shape[1]
    (x, level), (h, unit) = sequences.scale_to_peak(x), sequences.scale_to_peak(h)
    size = fourier.fast_length(n + 2 * (taps + 4 * lags) + min(n, 8 * taps))
    response = fourier.spectrum(h, size)
    gain = abs2(response)
    strongest = xp.max(gain, axis=-1, keepdims=True)
    unsure = taps - 1 if n >= 5 * (taps - 1) else 0  # how long a transient at an end may last
    densities = Densities(x, size, lags, unsure)

    middle, rise = _fitted_line(x, densities.taper)
    seen = densities.smoothed(densities.periodogram(x - middle - rise * _time(x)))
    if noise is None:
        noise = densities.floor(seen, high=cautious)
    else:
        noise = (noise / level / level)[:, None]
    noise = noise + densities.least * xp.max(seen, axis=-1, keepdims=True) + epsilon(x) ** 2
    spread = xp.maximum(seen[:, :1], noise) / densities.samples
    x_line, y_line = _restored_line(middle, rise, _time(x), h, spread, strongest)

    source = densities.source(densities.periodogram(x - x_line), noise, gain)
    model = source * gain + noise
    ends = Continuation(x, size, densities.taper, iterations)
    known = ends.trusted(x - x_line, densities.smoothed(model), unsure)
    whole = ends.filled(x - x_line, model, known)
    restored = fourier.spectrum(whole, size) * conj(response) * (source / model)
    y = y_line + fourier.signal(restored, size, x)[:, :n]

    explained = x_line + fourier.signal(restored * response, size, x)[:, :n]
    rest, from_rest = _unexplained(x, explained, y, h, unsure)
    events, strength = _events(rest, noise, densities.taper, max(min(taps, n // 8), _EVENT_SAMPLES))
    if cautious:
        # Only its phase is undone, and it fades where the gain is 20 dB down.
        level_kept = xp.sqrt(strongest * (gain + strongest / 100) + tiny(x))
        kept = circulant(conj(response) / level_kept, size)
        y = y + kept(rest * (1 - events))
    if not known_true(strength == 0):
        # A white prior. Halfway between noise and event, in decibels, suits sharp and smooth ones.
        prior = safe.divide(16 * xp.sqrt(noise * (noise + strength)), strongest, strongest > 0)
        model = prior * gain + noise
        known = (ends.time < n) | (from_rest[:, None] & (ends.time >= size - unsure))
        whole = ends.filled(rest * events, model, known)
        y = y + events * circulant(prior * conj(response) / model, size)(whole)[:, :n]
    return y * (level / unit)[:, None]


def _time(x: Array) -> Array:
    return (arange(x.shape[1], x) - (x.shape[1] - 1) / 2) / x.shape[1]


def _fitted_line(x: Array, taper: Array) -> tuple[Array, Array]:
    """The value in the middle and the rise over the record, each (batch, 1)."""
    xp, time = namespace(x), _time(x)
    middle = xp.sum(x * taper, axis=1, keepdims=True) / xp.sum(taper)
    moment = xp.sum(taper * time * time)
    rise = xp.sum((x - middle) * (taper * time), axis=1, keepdims=True)
    return middle, safe.divide(rise, moment, moment > 0)


def _restored_line(
    middle: Array, rise: Array, time: Array, h: Array, spread: Array, strongest: Array
) -> tuple[Array, Array]:
    """A line in `x`, and that in `y` which makes it. `spread` is the variance of `middle`.

    If `h` passes offsets badly, only as much of the line counts as stands out of that scatter.
    """
    xp = namespace(h)
    steady = xp.sum(h, axis=1, keepdims=True)
    passes = abs2(steady) > epsilon(h) * strongest
    doubt, counts = spread * caution(abs2(steady), strongest), cast_like(passes, spread)
    middle, rise = counts * beyond(middle, doubt), counts * beyond(rise, 12 * doubt)
    delay = safe.divide(xp.sum(h * arange(h.shape[1], h), axis=1, keepdims=True), steady, passes)
    line = middle + rise * time
    return line, safe.divide(line + rise * delay / time.shape[0], steady, passes)


def _unexplained(
    x: Array, explained: Array, y: Array, h: Array, unsure: int
) -> tuple[Array, Array]:
    """What the estimate leaves of `x`, and whether that is less if the filter started from rest."""
    xp, rest = namespace(x), x - explained
    start = x[:, :unsure] - convolution(y[:, : unsure + 1], h[:, : unsure + 1])[:, :unsure]
    from_rest = energy(start) < energy(rest[:, :unsure])
    start = where_items(from_rest, start, rest[:, :unsure])
    return xp.concat([start, rest[:, unsure:]], axis=1), from_rest


def _events(rest: Array, noise: Array, taper: Array, width: int) -> tuple[Array, Array]:
    """A mask from 0 to 1 for events that the taper hid from the density, and their peak power."""
    xp = namespace(rest)
    hidden = abs2(rest) * (1 - taper**2)
    power = _moving_mean(_moving_mean(hidden, width), width)
    mask = xp.clip(power / (_EVENT * noise) - 1, 0.0, 1.0)
    return mask, xp.max(power * mask, axis=1, keepdims=True)


def _moving_mean(x: Array, width: int) -> Array:
    sums = namespace(x).cumulative_sum(zero_pad(x, width // 2 + 1, width // 2), axis=-1)
    return (sums[:, width // 2 * 2 + 1 :] - sums[:, : x.shape[1]]) / width


def restore(
    data: dict[str, ArrayLike], noise_variance: ArrayLike | None, lags: int | None, iterations: int
) -> Array:
    known = {} if noise_variance is None else {"noise_variance": noise_variance}
    given = Vectors(data, known, scalars=("h",))
    x, *rest = given.arrays
    h, n = rest[0] if rest else ones((1,), x), x.shape[-1]
    if known:
        checks.not_negative("noise_variance", noise_variance)
    width = min(math.ceil(2 * math.sqrt(n)), n) if lags is None else checks.count("lags", lags)
    checks.at_least("x", x, width, "samples, as many as lags")
    cautious = bool(rest) and not known
    (y,) = map_slabs(
        lambda *parts: (estimate(*parts, lags=width, iterations=iterations, cautious=cautious),),
        given.flat(x),
        given.flat(h, shared=True),
        flatten(given.values[0], 0, given.batch) if known else None,
        cost=4 * (n + h.shape[-1]),
    )
    return given.result(given.unflat(y))
