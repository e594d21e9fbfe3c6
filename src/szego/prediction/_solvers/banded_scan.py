"""The systems of `banded.py` for a GPU: all blocks at once, and a scan to hand on their ends.

Like the inverse in `all_pole.py`, that can lose digits which substitution keeps. So each solver
refines once, and says for which items the residual is then down to rounding.
"""

from collections.abc import Callable

from ..._backend import (
    Array,
    cast_like,
    conj,
    contiguous,
    device,
    epsilon,
    eye,
    is_tracked,
    may_wait,
    namespace,
    products,
    slab_size,
    sliding_windows,
    tiny,
    to_length,
    zero_pad,
    zeros,
)
from ..._numerics import linalg, scans

_LENGTH = 32

# With more numbers than this in each sample's rows, a step of substitution fills a GPU.
_WIDEST = 1 << 13


def pays(signal: Array, a: Array) -> bool:
    """Whether it saves work. Its outcome has to be waited for."""
    (items, n), order = signal.shape, a.shape[2] - 1
    length = max(_LENGTH, order)
    suits = order > 0 and n > 32 * length and items * (length + order) <= _WIDEST
    return suits and may_wait(signal) and not is_tracked(signal, a)


def solved(e: Array, a: Array, past: Array, hop: int) -> tuple[Array, Array]:
    xp = namespace(e)
    return _by_stretches(cast_like(e, past), past, lambda t: xp.take(a, t // hop, axis=1))


def solved_backwards(g: Array, a: Array, hop: int) -> tuple[Array, Array]:
    """The solution after what is left over for the past.

    In reversed time this is such a system too, whose row `t` has `conj(a[frame(t + j), j])`.
    """
    xp, (items, n), size = namespace(g), g.shape, a.shape[2]
    first = xp.broadcast_to(eye(size, a)[:1, :], (a.shape[0], 1, size))  # for the past
    table = xp.reshape(xp.concat([first, conj(a)], axis=1), (a.shape[0], -1))
    lag = xp.arange(size, device=device(g))

    def models(back: Array) -> Array:
        frame = xp.clip((n - 1 - back[:, None] + lag) // hop + 1, 0, a.shape[1])
        entries = xp.take(table, xp.reshape(frame * size + lag, (-1,)), axis=1)
        return xp.reshape(entries, (a.shape[0], -1, size))

    drive = zero_pad(xp.flip(g, axis=1), 0, size - 1)
    u, accurate = _by_stretches(drive, zeros((items, size - 1), g), models)
    return xp.flip(u, axis=1), accurate


def _by_stretches(e: Array, past: Array, models: Callable[[Array], Array]) -> tuple[Array, Array]:
    """`models` gives those of some samples, by their numbers."""
    xp, (items, n), order = namespace(e), e.shape, past.shape[1]
    length = max(_LENGTH, order)
    step = length * max(slab_size(e) // (items * length * (2 * length + order)), 1)
    parts, accurate = [], []
    for start in range(0, n, step):
        stop = min(start + step, n)
        samples = xp.arange(start, stop + (start - stop) % length, device=device(e))
        rows = cast_like(models(xp.clip(samples, max=n - 1)), e)
        rows = xp.broadcast_to(xp.flip(rows, axis=2), (items, *rows.shape[1:]))
        x, sound = _scanned(to_length(e[:, start:stop], rows.shape[1]), rows, past, length)
        parts.append(x[:, : stop - start])
        accurate.append(sound)
        past = x[:, -order:]
    return xp.concat(parts, axis=1), xp.all(xp.stack(accurate), axis=0)


def _scanned(e: Array, rows: Array, past: Array, length: int) -> tuple[Array, Array]:
    xp, (items, n), order = namespace(e), e.shape, past.shape[1]
    band = linalg.staggered(xp.reshape(rows, (-1, length, order + 1)))
    within = contiguous(band[..., order:])
    echo = linalg.solve_lower(within, -band[..., :order])  # of the samples before a block
    ends = (items, n // length, order, -1)
    handed_on = scans.block_recurrence(xp.reshape(echo[:, -order:, :], ends))

    def corrected(x: Array) -> Array:
        own = linalg.solve_lower(within, xp.reshape(residual(x)[0], (-1, length, 1)))
        before = xp.reshape(handed_on(xp.reshape(own[:, -order:, :], ends)), (-1, order, 1))
        return x + xp.reshape(products.add_matmul(own, echo, before), x.shape)

    def residual(x: Array) -> tuple[Array, Array]:
        line = xp.concat([past, x], axis=1)
        return e - xp.linalg.vecdot(conj(rows), sliding_windows(line, order + 1)), line

    x = corrected(corrected(xp.zeros_like(e)))
    missed, line = residual(x)
    size = xp.max(sliding_windows(xp.abs(line), order + length, length), axis=-1, keepdims=True)
    reach = xp.reshape(xp.sum(xp.abs(rows), axis=-1), (items, -1, length))
    allowed = 4 * epsilon(e) * reach * size + tiny(e) / epsilon(e)
    return x, xp.all(xp.abs(xp.reshape(missed, reach.shape)) <= allowed, axis=(1, 2))
