"""Telling when an input has fallen silent, so that a filter does not forget all it knows."""

import math

from ..._backend import Array, device, host_view, known_true, namespace, native, stop_gradient

# A sample this far below its channel's peak counts as zero. Least squares would otherwise follow
# a decaying tail, against steady noise in the desired signal, until the weights overflow.
GATE = 1e-10

# In silence the past fades to this share of its weight, and is then held.
_FADE = 1e-6


def gate(x: Array, peak: Array) -> tuple[Array, Array]:
    """Finite (batch, channels, n) with negligible samples zeroed, and each channel's new peak."""
    xp = namespace(x)
    size = xp.abs(stop_gradient(x))
    if host_view(x) is not None:
        highest = xp.maximum(peak, xp.max(size, axis=-1))
        if known_true(xp.min(size, axis=-1) >= GATE * highest):
            return x, highest
    peaks = native.running_max(xp.concat([peak[..., None], size], axis=-1))
    negligible = (size > 0) & (size < GATE * peaks[..., 1:])
    return xp.where(negligible, 0.0, x), peaks[..., -1]


def ageing(x: Array, silence: Array, forgetting: Array, taps: int) -> tuple[Array, Array]:
    """At which samples of (batch, channels, n) to forget, and the run of zeros at its end.

    `silence` is the run of zeros before it, in the precision of `forgetting`.
    """
    xp = namespace(x)
    if (seen := host_view(x)) is not None and seen.all():
        return xp.ones_like(x[:, 0, :], dtype=xp.bool), xp.zeros_like(silence)
    index = xp.arange(1, x.shape[-1] + 1, dtype=silence.dtype, device=device(x))
    runs = index - native.running_max(xp.where(xp.all(x == 0, axis=1), -silence[:, None], index))
    faded = (runs - taps) * xp.log(stop_gradient(forgetting))[:, None] < math.log(_FADE)
    return ~faded, runs[:, -1]
