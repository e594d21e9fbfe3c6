"""What a normalised filter adds to the input's energy before it divides by that."""

import math

from ..._backend import Array, ArrayLike, cast_like, epsilon, namespace, tiny
from ..._kernels import Rule, primitive
from ..._numerics import abs2, safe, scans
from .stream import Signals, Stream

# Powers are averaged over about this many samples.
_SMOOTHING = 1 - 1 / 256

# The input's level is its greatest power so far, fading by 1 dB in 60,000 samples.
_HOLD = 1 - 2.0**-18

# Where `d` has this many times the input's power, it is taken for noise and the step is halved.
# The step falls with the square of any further excess.
_GAIN = 300.0


def step_and_eps(stream: Stream, eps: ArrayLike | None) -> tuple[Array, Array | None]:
    step = stream.parameter("step", lambda v: (v >= 0) & (v < 2), "in [0, 2)")
    return step, None if eps is None else not_negative(stream, "eps")


def not_negative(stream: Stream, name: str) -> Array:
    return stream.parameter(name, lambda v: (v >= 0) & (v < math.inf), "finite and not negative")


def inverse_power(power: Array) -> Array:
    """`1 / power`, or 0 if there is none to speak of."""
    xp, heard = namespace(power), power > tiny(power) / epsilon(power)
    return xp.where(heard, safe.reciprocal(xp.where(heard, power, 1.0)), 0.0)


def regulariser(
    eps: Array | None, signals: Signals, levels: Array, *, share: float, size: int
) -> tuple[Array, Array]:
    """`eps` (batch, n) at each sample, and the new `levels`.

    `levels` (batch, 3) are the powers of x and d, and the held peak of the former. Where `eps` is
    None it is `share` of the energy that `size` weights see at that peak, so that a pause teaches
    little. It grows steeply once d is too loud to come from x.
    """
    x, d, active, _ = signals
    rule = (_SMOOTHING, _HOLD, share * size, float(size), _GAIN**2)
    own, levels = _follow(x, d, active, levels, rule=rule)
    return own if eps is None else namespace(d).broadcast_to(eps[:, None], d.shape), levels


@primitive(
    kernel="regulariser",
    rule=Rule(
        "regulariser",
        lambda x, d, active, levels, rule: [(d.shape, levels), (levels.shape, levels)],
        kernel="adjoints.regulariser",
        private=True,
    ),
)
def _follow(
    x: Array, d: Array, active: Array, levels: Array, *, rule: tuple[float, ...]
) -> tuple[Array, Array]:
    xp = namespace(d)
    smoothing, hold, of_peak, of_noise, gain = rule
    powers = xp.stack([xp.mean(abs2(x), axis=1), abs2(d) * cast_like(active, levels)], axis=1)
    keep = xp.ones_like(powers[:1, 0, :])
    nothing = tiny(powers) / epsilon(powers)
    smooth = scans.recurrence(levels[:, :2], smoothing * keep, (1 - smoothing) * powers + nothing)
    power, heard = smooth[:, 0, 1:], smooth[:, 1, 1:]
    peak = scans.recurrence(levels[:, 2], hold * keep, xp.zeros_like(power), power)[:, 1:]
    eps = of_peak * peak + of_noise * heard * (heard * safe.reciprocal(gain * peak + heard))
    return eps, xp.stack([power[:, -1], heard[:, -1], peak[:, -1]], axis=1)
