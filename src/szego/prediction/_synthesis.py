"""A model that changes from frame to frame: from a signal to its errors, and back."""

from .. import _kernels
from .._array import (
    Array,
    ArrayLike,
    Context,
    all_so_far,
    as_complex,
    checks,
    cleaned,
    device,
    either,
    eye,
    finite,
    flatten,
    flipped,
    is_complex,
    linalg,
    map_slabs,
    mark,
    namespace,
    padded,
    quiet,
    resized,
    slab_size,
    split,
    unflatten,
    windows,
    zeros,
)
from ..filters._convolve import convolution


@quiet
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
    >>> synthesize([[1, -0.5], [1, 1]], [8, 0, 0, 0], hop=2)
    array([ 8.,  4., -4.,  4.])
    """
    given = Framed(a, "e", e, hop, past)
    arrays = (given.signal, given.a, given.past)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    (x,) = _kernels.run("synthesis", *arrays, hop=given.hop) or map_slabs(
        lambda e, a, past: (_by_substitution(e, a, past, given.hop),),
        *arrays,
        cost=min(given.signal.shape[1] * given.a.shape[2], slab_size(given.signal)),
    )
    return given.result(x)


def framed_residual(a: ArrayLike, x: ArrayLike, hop: int) -> Array:
    given = Framed(a, "x", x, hop, None)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    (_, frames, size), n, hop = given.a.shape, given.signal.shape[1], given.hop

    def slab(x: Array, a: Array) -> tuple[Array]:
        pieces = windows(padded(cleaned(x), size - 1, frames * hop - n), size - 1 + hop, hop)
        e = convolution(pieces, cleaned(a))[..., size - 1 : size - 1 + hop]
        e = namespace(e).reshape(e, (e.shape[0], frames * hop))[:, :n]
        return (mark(e, _valid(x, finite(a), hop)),)

    return given.result(*map_slabs(slab, given.signal, given.a, cost=2 * frames * (size + hop)))


class Framed:
    """A checked signal (batch, n), its models (batch, frames, order + 1) and its past."""

    def __init__(
        self, a: ArrayLike, name: str, signal: ArrayLike, hop: int | None, past: ArrayLike | None
    ) -> None:
        self._context = context = Context({"a": a, name: signal, "past": past})
        a, signal = context.wide("a", a), context.wide(name, signal)
        past = zeros((0,), a) if past is None else context.wide("past", past)
        checks.axes(name, signal, "n", empty=True)
        checks.axes("past", past, "samples", empty=True)
        checks.axes("a", a, "order + 1")
        checks.leading("a", a)
        n, order = signal.shape[-1], a.shape[-1] - 1
        self.hop = max(n, 1) if hop is None else checks.count("hop", hop)
        if hop is None:
            a = a[..., None, :]
        elif a.ndim < 2 or a.shape[-2] != -(-n // self.hop):
            raise ValueError(
                f"a must have shape (..., {-(-n // self.hop)}, order + 1), a frame for each "
                f"{self.hop} of {n} samples, got shape {tuple(a.shape)}"
            )
        shapes = {"a": a.shape[:-2], name: signal.shape[:-1], "past": past.shape[:-1]}
        self._batch = batch = checks.batch_shape(**shapes)
        past = padded(past, order, 0)[..., past.shape[-1] :]
        if is_complex(a) or is_complex(signal) or is_complex(past):
            a, signal, past = as_complex(a), as_complex(signal), as_complex(past)
        self.a, self.signal = flatten(a, 2, batch), flatten(signal, 1, batch)
        self.past = flatten(past, 1, batch)

    def result(self, x: Array) -> Array:
        return unflatten(self._context.narrow(x), self._batch)


def _valid(x: Array, sound: Array, hop: int) -> Array:
    """Whether all samples and frames so far are usable."""
    xp = namespace(x)
    frame = xp.arange(x.shape[1], device=device(x)) // hop
    return all_so_far(xp.isfinite(x) & xp.take(sound, frame, axis=1))


def _by_substitution(e: Array, a: Array, past: Array, hop: int) -> Array:
    """Each block of samples is a banded triangular system, with a sample's model as its row."""
    xp, n, order = namespace(e), e.shape[1], past.shape[1]
    sound = finite(a) & (a[..., 0] != 0) & finite(past)[:, None]
    valid, a = _valid(e, sound, hop), either(sound, a, resized(eye(1, a), order + 1))
    a, gains = flipped(a / a[..., :1]), 1 / a[..., 0]
    length, blocks, past = linalg.substitution_size(e), [], cleaned(past)[..., None]
    step = length * max(slab_size(e) // (length * (order + 1) * e.shape[0]), 1)
    for start in range(0, n, step):
        stop = min(start + step, n)
        frame = xp.arange(start, stop, device=device(e)) // hop
        drive = (cleaned(e[:, start:stop]) * xp.take(gains, frame, axis=1))[..., None]
        rows = xp.take(a, frame, axis=1)
        for part, block in zip(split(rows, length, 1), split(drive, length, 1), strict=True):
            band = linalg.staggered(part)
            blocks.append(linalg.solve_lower(band[..., order:], block - band[..., :order] @ past))
            past = xp.concat([past, blocks[-1]], axis=1)[:, block.shape[1] :, :]
    return mark(xp.concat(blocks, axis=1)[..., 0], valid)
