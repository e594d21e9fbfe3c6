"""Following an echo's bulk delay, in whole frames, and its gain.

This is the cross-correlation with the phase transform of `correlation.delay`, but as a running mean
in each bin, so that it never looks ahead.
"""

from ..._backend import Array, arange, cast_like, conj, namespace, sliding_windows, tiny
from ..._kernels import primitive
from ..._numerics import abs2, safe

# Of the mean coherence, from frame to frame: about two seconds.
_SMOOTHING = 0.992

# The filters start this many frames before the strongest echo, since frames overlap.
_LEAD = 2

# They move only to a lag whose coherence is this many times that of their own, and of the mean.
_CLEAR = 2.0

# Of the energies whose ratio bounds the echo's gain: about eight seconds.
_MEMORY = 0.998


def offsets(X: Array, D: Array, coherence: Array, offset: Array) -> tuple[Array, ...]:
    """By how many frames to delay `X` at each of those of `D`, and the new `coherence`.

    They are (batch, lags - 1 + frames, bins), (batch, frames, bins) and (batch, lags, bins).
    """
    X, D = (safe.divide(Z, size := safe.sqrt(abs2(Z)), size > tiny(size) ** 0.5) for Z in (X, D))
    return _offsets(X, D, coherence, offset, rule=(_SMOOTHING, float(_LEAD), _CLEAR))


@primitive(kernel="alignment")
def _offsets(
    X: Array, D: Array, coherence: Array, offset: Array, *, rule: tuple[float, ...]
) -> tuple[Array, ...]:
    xp, (smoothing, lead, clear) = namespace(X), rule
    lag, found = arange(coherence.shape[1], offset), []
    pasts = xp.flip(sliding_windows(conj(X).mT, lag.shape[0]), axis=-1)
    for past, now in zip(xp.unstack(pasts, axis=2), xp.unstack(D, axis=1), strict=True):
        coherence = smoothing * coherence + past.mT * now[:, None, :]
        scores = xp.sum(abs2(coherence), axis=2)
        own = (lag <= offset[:, None] + lead + 1) & (lag >= offset[:, None] + lead - 1)
        own = xp.max(xp.where(own, scores, 0.0), axis=1)
        moves = xp.max(scores, axis=1) > clear * xp.maximum(own, xp.mean(scores, axis=1))
        best = xp.clip(cast_like(xp.argmax(scores, axis=1), offset) - lead, min=0.0)
        found.append(offset := xp.where(moves, best, offset))
    return xp.stack(found, axis=1), coherence


def gains(played: Array, heard: Array, levels: Array) -> tuple[Array, ...]:
    """The ratio of the mean energies `heard` and `played`, held until it doubles or halves.

    `levels` (batch, 3) are those two and the ratio before the first frame. The new ones come last.
    """
    return _gains(played, heard, levels, memory=_MEMORY)


@primitive(kernel="gains")
def _gains(played: Array, heard: Array, levels: Array, *, memory: float) -> tuple[Array, ...]:
    xp, found = namespace(played), []
    x, d, gain = xp.unstack(levels, axis=1)
    for new_x, new_d in zip(xp.unstack(played, axis=1), xp.unstack(heard, axis=1), strict=True):
        x, d = memory * x + new_x, memory * d + new_d
        ratio = safe.divide(d, x, x > tiny(x) ** 0.75 * (d + 1))
        found.append(gain := xp.where((ratio > 2 * gain) | (2 * ratio < gain), ratio, gain))
    return xp.stack(found, axis=1), xp.stack([x, d, gain], axis=1)
