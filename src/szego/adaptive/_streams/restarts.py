"""Starting again from zero weights, once they only add to the error.

That is what follows a quiet start: they have fitted the noise in `d` to a faint `x`. A `watch`
(batch, 2) is the error's power, and for how many more samples it is not judged. After a restart
that is more than any block holds, so a block has at most one, and a fixed cost.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..._backend import (
    Array,
    cast_like,
    confirmed,
    fused,
    host_view,
    may_wait,
    namespace,
    stop_gradient,
)
from ..._numerics import abs2, scans

# Powers are averaged over about this many samples, and a restart is followed by as many unjudged.
PAUSE = 256.0
SMOOTHING = 1 - 1 / PAUSE
RULE = (SMOOTHING, PAUSE)


class Restart(NamedTuple):
    """For each sample of a block, (batch, length), as 1 or 0."""

    since: Array
    """Whether the weights have been zeroed by the end of it."""
    after: Array
    """Whether they had been before it."""


def watched(
    run: Callable[..., tuple[Array, ...]], step: Array, limit: Array, watch: Array
) -> tuple[Array, ...]:
    """The results of `run(limit, watch)`: errors first, and the new watch last.

    Restarts are rare. So where that can be confirmed, `run()` goes first, which makes none.
    """
    watch = stop_gradient(watch)
    if limit.shape[1] == 0:
        return *run(), watch + 0
    if host_view(step) is not None or may_wait(step):
        results, xp, counts = run(), namespace(step), cast_like(step > 0, step)
        share = (1 - SMOOTHING) * counts
        power = scans.recurrence(watch[:, 0], 1 - share, share * abs2(stop_gradient(results[0])))
        ticks = xp.cumulative_sum(counts, axis=1)
        if confirmed(~_is_astray(power[:, 1:], limit, counts, ticks, watch[:, 1:])):
            pause = xp.clip(watch[:, 1] - ticks[:, -1], min=0.0)
            return *results, xp.stack([power[:, -1], pause], axis=1)
    return run(limit, watch)


def unpacked(rest: tuple[Array, ...]) -> tuple[Array, Array, Array]:
    """The limits, the weights and the watch, of which only the weights may be there."""
    return (rest[0], rest[1], rest[2]) if len(rest) > 1 else (None, rest[0], None)


def found(error: Array, step: Array, limit: Array, watch: Array) -> Restart:
    """In a block whose errors, with no restart, would be these."""
    xp, counts = namespace(step), cast_like(step > 0, step)
    power, ticks = _powers(error, counts, watch[:, :1])
    alarms = cast_like(_is_astray(power, limit, counts, ticks, watch[:, 1:]), step)
    so_far = xp.clip(xp.cumulative_sum(alarms, axis=1, include_initial=True), max=1.0)
    return Restart(so_far[:, 1:], so_far[:, :-1])


def passed(error: Array, step: Array, restart: Restart, watch: Array) -> Array:
    """The watch after a block, from its true errors."""
    xp, anew = namespace(step), restart.since[:, -1:]
    counts = cast_like(step > 0, step) * (1 - anew + restart.after)
    power, ticks = _powers(error, counts, (1 - anew) * watch[:, :1])
    pause = xp.clip(xp.maximum(watch[:, 1:], PAUSE * anew) - ticks[:, -1:], min=0.0)
    return xp.concat([power[:, -1:], pause], axis=1)


@fused
def ticked(
    error: Array, step: Array, limit: Array, power: Array, pause: Array
) -> tuple[Array, Array, Array]:
    """For one sample: what is kept of the weights, and the two parts of the new watch."""
    xp, counts = namespace(step), cast_like(step > 0, step)
    power = power + (1 - SMOOTHING) * counts * (abs2(stop_gradient(error)) - power)
    keep = cast_like(~_is_astray(power, limit, counts, counts, pause), step)
    return keep, keep * power, xp.clip(pause - counts, min=0.0) + PAUSE * (1 - keep)


def _powers(error: Array, counts: Array, first: Array) -> tuple[Array, Array]:
    xp = namespace(counts)
    ticks = xp.cumulative_sum(counts, axis=1)
    left = SMOOTHING**ticks
    terms = (1 - SMOOTHING) * counts * abs2(stop_gradient(error)) / left
    return left * (first + xp.cumulative_sum(terms, axis=1)), ticks


@fused
def _is_astray(power: Array, limit: Array, counts: Array, ticks: Array, pause: Array) -> Array:
    return (power > limit) & (counts > 0) & (ticks > pause)
