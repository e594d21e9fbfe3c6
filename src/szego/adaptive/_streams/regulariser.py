"""What a normalised filter adds to the input's energy before it divides by that, and its limit."""

import math

from ..._backend import (
    Array,
    ArrayLike,
    cast_like,
    epsilon,
    namespace,
    stop_gradient,
    tiny,
    zero_pad,
    zeros,
)
from ..._kernels import Rule, primitive
from ..._numerics import abs2, safe, scans
from .restarts import PAUSE, SMOOTHING
from .stream import Stream

# The input's level is its greatest power so far, fading by 1 dB in 60,000 samples.
_HOLD = 1 - 2.0**-18

# Errors with this many times the peak power of `d` show that the weights do more harm than good.
_ASTRAY = 2.0

# Weights that start from zero are first judged after so many samples.
_FIRST_PAUSE = 32


def step_and_eps(stream: Stream, eps: ArrayLike | None) -> tuple[Array, Array | None]:
    step = stream.parameter("step", lambda v: (v >= 0) & (v < 2), "in [0, 2)")
    return step, None if eps is None else not_negative(stream, "eps")


def not_negative(stream: Stream, name: str) -> Array:
    return stream.parameter(name, lambda v: (v >= 0) & (v < math.inf), "finite and not negative")


def first_levels(stream: Stream) -> Array:
    """Those of a new stream. The three that format version 1 stored are completed too."""
    if stream.resumed and (old := stream.state.levels).shape[-1:] == (3,):
        xp, heard = namespace(old), old[..., 1:2]
        more = [heard, xp.zeros_like(heard), xp.full_like(heard, PAUSE)]
        stream.state = stream.state._replace(levels=xp.concat([old, *more], axis=-1))
    return zero_pad(stream.zeros(1, real=True) + (PAUSE if stream.primed else _FIRST_PAUSE), 5, 0)


def inverse_power(power: Array) -> Array:
    """`1 / power`, or 0 if there is none to speak of."""
    xp, heard = namespace(power), power > tiny(power) / epsilon(power)
    return xp.where(heard, safe.reciprocal(xp.where(heard, power, 1.0)), 0.0)


def following(share: float, channels: int, taps: int) -> tuple[float, ...]:
    """The constants by which `regulariser` follows the levels."""
    return SMOOTHING, _HOLD, share * channels * taps, 1 / (taps / 4 + 256), _ASTRAY


def regulariser(
    eps: Array | None, x: Array, d: Array, steps: Array, levels: Array, *, share: float, taps: int
) -> tuple[Array, Array, Array]:
    """`eps` and the limit on the error's power at each sample, and the first four new `levels`.

    Those are the powers of x and d, and their held peaks. Where `eps` is None it is `share` of the
    energy that the weights see at that peak, so that a pause teaches little. Where it is given,
    there are no limits. Only samples whose `steps` are positive count for `d`.

    The peak of `d` fades only while `x` plays, and slowly enough for an echo to arrive.
    """
    rule = following(share, x.shape[1], taps)
    own, limit, levels = _follow(x, stop_gradient(d), steps > 0, levels[:, :4], rule=rule)
    if eps is None:
        return own, stop_gradient(limit), levels
    return namespace(d).broadcast_to(eps[:, None], d.shape), zeros((d.shape[0], 0), own), levels


@primitive(
    kernel="regulariser",
    rule=Rule(
        "regulariser",
        lambda x, d, counts, levels, rule: [*[(d.shape, levels)] * 2, (levels.shape, levels)],
        kernel="adjoints.regulariser",
        private=True,
    ),
)
def _follow(
    x: Array, d: Array, counts: Array, levels: Array, *, rule: tuple[float, ...]
) -> tuple[Array, Array, Array]:
    """What comes from `d` only decides on restarts, and so has no derivative."""
    xp, counts, fixed = namespace(d), cast_like(counts, levels), stop_gradient(levels)
    smoothing, hold, of_peak, fade, astray = rule
    powers = xp.stack([xp.mean(abs2(x), axis=1), abs2(stop_gradient(d)) * counts], axis=1)
    keep, none = xp.ones_like(powers[:1, 0, :]), xp.zeros_like(counts)
    nothing = 4 * tiny(powers)  # too little for `inverse_power`: before any input there is no step
    smooth = scans.recurrence(levels[:, :2], smoothing * keep, (1 - smoothing) * powers + nothing)
    power, heard = smooth[:, 0, 1:], stop_gradient(smooth[:, 1, 1:])
    peak = scans.recurrence(levels[:, 2], hold * keep, none, power)[:, 1:]
    kept = 1 - fade * counts * stop_gradient(power / peak)
    loudest = scans.recurrence(fixed[:, 3], kept, none, heard)[:, 1:]
    last = xp.stack([v[:, -1] for v in (power, heard, peak, loudest)], axis=1)
    return of_peak * peak, astray * loudest, last
