"""From prediction errors back to the signal."""

from .._backend import Array, ArrayLike, device, eye, namespace, slab_size, split, to_length
from .._backend.sizes import substitution_size
from .._call import (
    all_finite,
    entry_point,
    finite_or_zero,
    map_slabs,
    nan_unless,
    time_last,
    where_items,
)
from .._kernels import primitive
from .._numerics import linalg
from ._models.framed import Framed, valid_so_far


@entry_point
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


@primitive(kernel="synthesis")
def _synthesized(e: Array, a: Array, past: Array, *, hop: int) -> tuple[Array, ...]:
    cost = min(e.shape[1] * a.shape[2], slab_size(e))
    return map_slabs(lambda *slab: (_by_substitution(*slab, hop=hop),), e, a, past, cost=cost)


def _by_substitution(e: Array, a: Array, past: Array, *, hop: int) -> Array:
    """Each block of samples is a banded triangular system, with a sample's model as its row."""
    xp, n, order = namespace(e), e.shape[1], past.shape[1]
    sound = all_finite(a) & (a[..., 0] != 0) & all_finite(past)[:, None]
    valid = valid_so_far(e, sound, hop)
    a = where_items(sound, a, to_length(eye(1, a), order + 1))
    a, gains = xp.flip(a / a[..., :1], axis=-1), 1 / a[..., 0]
    length = substitution_size(e)
    blocks = []
    past = finite_or_zero(past)[..., None]
    step = length * max(slab_size(e) // (length * (order + 1) * e.shape[0]), 1)
    for start in range(0, n, step):
        stop = min(start + step, n)
        frame = xp.arange(start, stop, device=device(e)) // hop
        drive = (finite_or_zero(e[:, start:stop]) * xp.take(gains, frame, axis=1))[..., None]
        rows = xp.take(a, frame, axis=1)
        for part, block in zip(split(rows, length, 1), split(drive, length, 1), strict=True):
            band = linalg.staggered(part)
            blocks.append(linalg.solve_lower(band[..., order:], block - band[..., :order] @ past))
            past = xp.concat([past, blocks[-1]], axis=1)[:, block.shape[1] :, :]
    return nan_unless(xp.concat(blocks, axis=1)[..., 0], valid)
