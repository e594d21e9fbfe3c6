"""The prior of the least-squares filters: given, or following the input's level."""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    cast_like,
    eye,
    host,
    host_view,
    known_true,
    namespace,
    stop_gradient,
    tiny,
)
from ..._call import EstimateWarning, warn
from ..._numerics import abs2, energy, safe
from .stream import Stream

USUAL_DELTA = 1e-2

# `delta=None` is this share of the power of the first sample that is not 0, so it needs none that
# are yet to come. But if that sample has less than `FAINT` of the power in the `_FIRST` from there
# on, the signal is fading in, and theirs is taken.
_SHARE = 1e-2
FAINT = 1e-3
_FIRST = 64

# A call has to be this long before a prior that still rules is taken for a mistake.
_LONG = 200


class Followed(NamedTuple):
    """Each is (batch, channels)."""

    delta: Array
    anew: Array
    """Whether the channel starts with that prior now."""
    spoilt: Array
    """Whether it also has to drop weights that were fitted to next to nothing."""


def given_delta(stream: Stream, delta: ArrayLike | None) -> Array | None:
    if delta is None:
        return None
    rule = "positive and finite"
    return stream.parameter(
        "delta", lambda v: (v > 0) & (v < math.inf), rule, used=not stream.resumed
    )


def warn_if_it_rules(stream: Stream, delta: ArrayLike | None, forgetting: ArrayLike) -> None:
    """Of a default `delta` that outweighs all that a new stream's first call has to say."""
    if delta is not USUAL_DELTA or stream.resumed or (x := host_view(stream.x)) is None:
        return
    n, known = x.shape[-1], host.known_range(forgetting)
    if n < max(_LONG, 4 * stream.taps) or known is None:
        return
    memory = n if known[1] == 1 else min(n, 1 / (1 - known[1]))
    said = energy(x) * (memory / n)
    if ((said > 0) & (said < USUAL_DELTA * known[1] ** n)).any():
        warn(
            f"the default delta={USUAL_DELTA} outweighs all {n} samples of x, or of one of its "
            f"channels or items (energy {said[said > 0].min():.1g}), so those weights hardly move: "
            "pass delta=None, which follows the input's level",
            EstimateWarning,
        )


def followed(x: Array, peak: Array, information: Array) -> Followed | None:
    """For (batch, channels, n) after samples of that `peak`, or None if no channel starts anew.

    One does whose past is nothing beside its present: it was silent, or has only just faded in.
    """
    xp, power = namespace(x), abs2(x)
    past = xp.maximum(stop_gradient(information), peak * peak)
    if known_true(past >= FAINT * xp.max(stop_gradient(power), axis=2)):
        return None
    begun = xp.clip(xp.cumulative_sum(cast_like(power > 0, power), axis=2), max=1.0)
    age = xp.cumulative_sum(begun, axis=2)
    first, early = (begun * cast_like(age <= count, power) for count in (1, _FIRST))
    first, count = xp.sum(first * power, axis=2), xp.sum(early, axis=2)
    level = safe.divide(xp.sum(early * power, axis=2), count, count > 0)
    delta = _SHARE * xp.where(first < FAINT * level, level, first)
    anew = (past < FAINT * level) & (delta > tiny(delta) ** 0.75)
    return Followed(delta, anew, anew & (peak > 0))


def unheard(silence: Array, peak: Array) -> Array:
    """`silence`, but so long for a stream that is yet to sound that its prior does not fade."""
    xp = namespace(peak)
    return xp.where(xp.max(peak, axis=1) > 0, silence, 2.0**60)


def restarted(w: Array, factor: Array, start: Followed, roots: Array) -> tuple[Array, Array]:
    """Weights and a triangular factor, in which the channels that `start` have only `roots`."""
    xp, (items, channels, taps) = namespace(w), w.shape
    anew, roots = (
        xp.reshape(xp.broadcast_to(v[..., None], w.shape), (items, channels * taps))
        for v in (start.anew, roots)
    )
    diagonal = cast_like(roots[..., None] * eye(channels * taps, roots), factor)
    factor = xp.where(anew[:, :, None] | anew[:, None, :], diagonal, factor)
    return xp.where(start.spoilt[..., None], 0.0, w), factor
