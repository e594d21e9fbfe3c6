"""The plain recursions, a sample at a time, for many streams of few taps.

Blocks take fewer operations but far more arithmetic, and only pay while the batch alone does not
keep an operation busy. Here the batch is the last axis.
"""

from ..._backend import (
    Array,
    add_product,
    conj,
    contiguous,
    host_view,
    known_true,
    namespace,
    products,
    sliding_windows,
)
from ..._numerics import abs2
from .._streams import restarts
from .._streams.regulariser import inverse_power
from .segments import Records, no_records


def is_wide(d: Array, w: Array) -> bool:
    """Whether to go by samples. An accelerator pays for each, so there they have to be few."""
    (items, n), size = d.shape, w.shape[1]
    return size <= 8 and items >= 256 and (n <= items // 4 or host_view(d) is not None)


def by_sample(x: Array) -> tuple[Array, ...]:
    """The values of (batch, ..., n) at each time."""
    xp = namespace(x)
    return tuple(xp.unstack(contiguous(xp.permute_dims(x, tuple(range(x.ndim))[::-1])), axis=0))


def rows_by_sample(line: Array, size: int) -> list[Array]:
    """The regressors (size, batch) at each time. Joined from samples, they are cheap backwards."""
    xp, (_, channels, total) = namespace(line), line.shape
    taps = size // channels
    samples = [by_sample(channel) for channel in xp.unstack(line, axis=1)]
    return [
        xp.stack([own[t - j] for own in samples for j in range(taps)])
        for t in range(taps - 1, total)
    ]


def joined(steps: list[Array], like: Array) -> Array:
    """The inverse of `by_sample`, with time second, for weights `like` (batch, size)."""
    xp = namespace(like)
    return xp.permute_dims(xp.stack(steps), (2, 0, 1)) if steps else no_records(like)


def lms_steps(
    records: Records,
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    *rest: Array,
    normalised: bool,
) -> tuple[Array, ...]:
    limit, start, watch = restarts.unpacked(rest)
    xp, size = namespace(d), start.shape[1]
    if watch is not None:
        guards = list(zip(by_sample(step), by_sample(limit), strict=True))
        watched = list(by_sample(watch))
    if normalised:
        energy = xp.sum(sliding_windows(xp.sum(abs2(line), axis=1), size // line.shape[1]), axis=-1)
        step = step * inverse_power(damping + energy)
    keeps = () if normalised else by_sample(1 - step * damping)
    w, errors, recorded = contiguous(start.T), [], []
    samples = zip(rows_by_sample(line, size), by_sample(d), by_sample(step), strict=True)
    for t, (row, target, gain) in enumerate(samples):
        errors.append(target - products.column_sums(row, w))
        w = add_product(w if normalised else keeps[t] * w, gain * errors[-1], conj(row))
        if watch is not None:
            keep, *watched = restarts.ticked(errors[-1], *guards[t], *watched)
            w = w if known_true(keep > 0) else keep * w
        if t in range(*records):
            recorded.append(w)
    results = xp.stack(errors, axis=1), joined(recorded, start), w.T
    return results if watch is None else (*results, xp.stack(watched, axis=1))
