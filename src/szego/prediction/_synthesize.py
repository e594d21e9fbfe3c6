"""From prediction errors back to the signal."""

from .._backend import (
    Array,
    ArrayLike,
    cast_like,
    eye,
    known_finite,
    known_true,
    namespace,
    to_length,
)
from .._backend.rules import Arrays
from .._call import (
    all_finite,
    any_length,
    entry_point,
    finite_or_zero,
    map_slabs,
    nan_unless,
    time_last,
    where_items,
)
from .._kernels import Rule, primitive
from ._models.framed import Framed, framed_convolution, valid_so_far
from ._solvers import banded


@entry_point
@any_length("e", "past")
@time_last("e", unless="past")
def synthesize(
    a: ArrayLike, e: ArrayLike, *, hop: int | None = None, past: ArrayLike | None = None
) -> Array:
    """The signal whose `residual` is `e`: solve ``sum_j a[j] x[n - j] = e[n]`` for ``x``.

    With `hop`, the coefficients change every so many samples, as in an LPC vocoder. The filter
    remembers its outputs, so nothing is lost or added where frames meet.

    Parameters
    ----------
    a : array, (..., order + 1), or with `hop` (..., ceil(n / hop), order + 1)
    e : array, (..., n)
    hop : int, optional
        Frame ``i`` of `a` applies to the samples from ``i * hop`` on. It may be 1.
    past : array, (..., any), optional
        The outputs before the first sample, oldest first, to continue a stream. Zeros by default.

    Returns
    -------
    array, (..., n)
        An item is NaN from its first sample or frame that is not finite.

    Examples
    --------
    >>> from szego.prediction import synthesize
    >>> synthesize([[1, -0.5], [1, 1]], [8, 0, 0, 0], hop=2)
    array([ 8.,  4., -4.,  4.])
    """
    given = Framed(a, "e", e, hop, past)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    return given.result(*_synthesized(given.signal, given.a, given.past, hop=given.hop))


def _adjoint(e: Array, a: Array, past: Array, x: Array, by_x: Array, *, hop: int) -> Arrays:
    hop = hop or e.shape[1]

    def slab(a: Array, past: Array, x: Array, by_x: Array) -> Arrays:
        xp = namespace(x)
        by_x = cast_like(xp.where(xp.isfinite(x), by_x, 0.0), past)
        by_e, by_past = banded.solved_backwards(by_x, _usable(a)[0], hop)
        like = a if hop == 1 else past  # with nothing to add up, the result's precision will do
        u, line = cast_like(-by_e, like), cast_like(_line(past, x), like)
        by_a = banded.by_rows(u, line, past.shape[1], hop)
        return cast_like(by_e, e), cast_like(by_a, a), by_past

    return map_slabs(slab, a, past, x, by_x, cost=_cost(e, a))


def _tangent(e: Array, a: Array, past: Array, x: Array, *changes: Array, hop: int) -> Arrays:
    de, da, d_past = changes
    drive = de - framed_convolution(_line(past, x), cast_like(da, past), hop or e.shape[1])
    return (cast_like(_synthesized(drive, a, d_past, hop=hop)[0], x),)


@primitive(
    kernel="synthesis",
    rule=Rule(
        "synthesize", lambda e, *_, hop: [(e.shape, e)], _adjoint, "adjoints.synthesis", _tangent
    ),
)
def _synthesized(e: Array, a: Array, past: Array, *, hop: int) -> Arrays:
    """It runs in the precision of `past`, and the result has that of `e`."""
    hop = hop or e.shape[1]

    def slab(e: Array, a: Array, past: Array) -> tuple[Array]:
        a, sound = _usable(a)
        valid = valid_so_far(e, sound & all_finite(past)[:, None], hop)
        x = banded.solved(finite_or_zero(e), a, finite_or_zero(past), hop)
        return (nan_unless(cast_like(x, e), valid),)

    return map_slabs(slab, e, a, past, cost=_cost(e, a))


def _cost(e: Array, a: Array) -> int:
    """A slab takes a step for each block of samples, so it has as many items as memory allows."""
    return int(max(e.shape[1], 64 * (a.shape[2] + 64)))


def _usable(a: Array) -> tuple[Array, Array]:
    """`a` with `[1, 0, ...]` for the frames that cannot be solved with, and which are sound."""
    sound = a[..., 0] != 0
    if known_true(sound) and known_finite(a):
        return a, sound
    sound = sound & all_finite(a)
    return where_items(sound, a, to_length(eye(1, a), a.shape[2])), sound


def _line(past: Array, x: Array) -> Array:
    return finite_or_zero(namespace(x).concat([past, cast_like(x, past)], axis=1))
