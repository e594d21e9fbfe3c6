"""Wiener gains for speech, from a running estimate of the noise.

T. Gerkmann and R. C. Hendriks, "Unbiased MMSE-based noise power estimation with low complexity and
low tracking delay", IEEE Trans. ASLP 20, 2012. Y. Ephraim and D. Malah, "Speech enhancement using a
minimum mean-square error short-time spectral amplitude estimator", IEEE Trans. ASSP 32, 1984.
"""

from ..._backend import (
    Array,
    cast_like,
    epsilon,
    fused,
    namespace,
    sliding_windows,
    to_length,
    zero_pad,
)
from ..._kernels import primitive

# The SNR where speech is present; and the smoothing of the noise, of the probability of speech, and
# of the SNR.
_RULE = (10**1.5, 0.8, 0.9, 0.9)

# A bin that has long seemed to hold speech is given at most this probability, or a rise of the
# noise would never be followed.
_SURE = 0.99

_FIRST_FRAMES = 5

# Speech does not fill a bin for this many stretches of so many frames on end: a second and a half.
_STRETCHES, _FRAMES = 16, 6


def tracked_gains(power: Array, floor: float) -> Array:
    """For the powers (batch, frames, bins) of a signal whose peak is 1.

    The tracker follows a fall of the noise at once, and a rise only in seconds. With the whole
    record at hand it runs both ways in time, so that one of them sees each change as a fall. Their
    geometric mean keeps a record that starts in speech from losing its first words.
    """
    xp, items = namespace(power), power.shape[0]
    power = power + epsilon(power) ** 2
    heard = xp.max(power, axis=2, keepdims=True) > 2 * epsilon(power) ** 2
    both, heard = (xp.concat([x, xp.flip(x, axis=1)], axis=0) for x in (power, heard))
    heard = cast_like(heard, power)
    first = heard * cast_like(xp.cumulative_sum(heard, axis=1) <= _FIRST_FRAMES, power)
    start = xp.sum(first * both, axis=1) / xp.clip(xp.sum(first, axis=1), min=1.0)
    (noise,) = _noise(both, heard, start + epsilon(power) ** 2, rule=(*_RULE[:3], _SURE))
    noise = xp.sqrt(noise[:items, ...]) * xp.sqrt(xp.flip(noise[items:, ...], axis=1))
    noise = xp.maximum(noise, _lasting(power))
    return _gains(power / noise, smoothing=_RULE[3], floor=floor)[0]


def _lasting(power: Array) -> Array:
    """The most power that lasts that long round each cell. No less than that is noise.

    It holds the estimate up after a step, which one of the trackers takes for speech.
    """
    xp, (items, frames, bins) = namespace(power), power.shape
    count = -(-frames // _FRAMES)
    means = xp.reshape(to_length(power.mT, count * _FRAMES), (items, bins, count, _FRAMES))
    means = zero_pad(xp.mean(means, axis=3), _STRETCHES - 1, _STRETCHES - 1)
    least = xp.min(sliding_windows(means, _STRETCHES), axis=3)
    most = xp.max(sliding_windows(least, _STRETCHES), axis=3, keepdims=True)
    most = xp.broadcast_to(most, (items, bins, count, _FRAMES))
    return xp.reshape(most, (items, bins, count * _FRAMES))[..., :frames].mT


@primitive(kernel="noise")
def _noise(power: Array, heard: Array, start: Array, *, rule: tuple[float, ...]) -> tuple[Array]:
    """The noise's power after each frame. Frames that are not `heard` are passed over."""
    xp, noises = namespace(power), [start]
    presence = xp.zeros_like(start)
    for now, counts in zip(xp.unstack(power, axis=1), xp.unstack(heard, axis=1), strict=True):
        noise, presence = _followed(noises[-1], presence, now, counts, *rule)
        noises.append(noise)
    return (xp.stack(noises[1:], axis=1),)


@fused
def _followed(
    noise: Array, presence: Array, power: Array, counts: Array, *rule: float
) -> tuple[Array, Array]:
    xp, (snr, smoothing, memory, sure) = namespace(noise), rule
    speech = 1 / (1 + (1 + snr) * xp.exp(power / noise * (-snr / (1 + snr))))
    presence = presence + counts * (1 - memory) * (speech - presence)
    speech = xp.where((presence > sure) & (speech > sure), sure + 0 * speech, speech)
    return noise + counts * (1 - smoothing) * (1 - speech) * (power - noise), presence


@primitive(kernel="directed")
def _gains(ratio: Array, *, smoothing: float, floor: float) -> tuple[Array]:
    """From each cell's power over the noise's, by the decision-directed SNR."""
    xp, gains = namespace(ratio), []
    kept = xp.zeros_like(ratio[:, 0, :])
    for now in xp.unstack(ratio, axis=1):
        gain, kept = _directed(kept, now, smoothing, floor)
        gains.append(gain)
    return (xp.stack(gains, axis=1),)


@fused
def _directed(kept: Array, ratio: Array, smoothing: float, floor: float) -> tuple[Array, Array]:
    xp = namespace(ratio)
    snr = smoothing * kept + (1 - smoothing) * xp.clip(ratio - 1, min=0.0)
    gain = xp.clip(snr / (1 + snr), min=floor)
    return gain, gain * gain * ratio
