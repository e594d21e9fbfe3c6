"""The checked arguments of a call whose model changes from frame to frame."""

from ..._backend import (
    Array,
    ArrayLike,
    device,
    namespace,
    sliding_windows,
    to_double,
    to_length,
    zero_pad,
    zeros,
)
from ..._backend.dtypes import complex_if_any
from ..._call import Context, checks, flatten, unflatten
from ..._numerics import sequences
from ..._numerics.convolution import convolution, direct_sums

# The FFT spreads its rounding over all frequencies, and `synthesize` amplifies it at resonances.
# Direct sums are a little slower, and bring speech back several times more exactly.
_DIRECT_ORDER = 32


class Framed:
    """A checked signal (batch, n), its models (batch, frames, order + 1) and its past.

    Only the past is sure to be in double precision.
    """

    def __init__(
        self, a: ArrayLike, name: str, signal: ArrayLike, hop: int | None, past: ArrayLike | None
    ) -> None:
        self._context = context = Context({"a": a, name: signal, "past": past})
        a, signal = context.lossless("a", a), context.lossless(name, signal)
        past = to_double(zeros((0,), a)) if past is None else context.wide("past", past)
        checks.axes(name, signal, "n", empty=True)
        checks.axes("past", past, "samples", empty=True)
        checks.axes("a", a, "order + 1")
        checks.leading("a", a)
        order = a.shape[-1] - 1
        a, self.hop = in_frames("a", a, "order + 1", signal.shape[-1], hop)
        shapes = {"a": a.shape[:-2], name: signal.shape[:-1], "past": past.shape[:-1]}
        self._batch = batch = checks.batch_shape(**shapes)
        past = zero_pad(past, order, 0)[..., past.shape[-1] :]
        a, signal, past = complex_if_any(a, signal, past)
        self.a, self.signal = flatten(a, 2, batch), flatten(signal, 1, batch)
        self.past = flatten(past, 1, batch)

    def result(self, x: Array) -> Array:
        return unflatten(self._context.narrow(x), self._batch)


def in_frames(name: str, model: Array, size: str, n: int, hop: int | None) -> tuple[Array, int]:
    """`model` with its axis of frames, and `hop`: 0 stands for one frame of any length."""
    if hop is None:
        return model[..., None, :], 0
    hop = checks.count("hop", hop)
    if model.ndim < 2 or model.shape[-2] != (n + hop - 1) // hop:
        raise ValueError(
            f"{name} must have shape (..., {-(-n // hop)}, {size}), a frame for each "
            f"{hop} of {n} samples, got shape {tuple(model.shape)}"
        )
    return model, hop


def framed_convolution(line: Array, a: Array, hop: int) -> Array:
    """`sum_j a[frame(t), j] x[t - j]`, where `line` is `x` after `order` older samples."""
    items, frames, size = a.shape
    pieces = sliding_windows(to_length(line, size - 1 + frames * hop), size - 1 + hop, hop)
    if size - 1 <= _DIRECT_ORDER:
        e = direct_sums(pieces, a)
    else:
        e = convolution(pieces, a)[..., size - 1 : size - 1 + hop]
    return namespace(e).reshape(e, (items, frames * hop))[:, : line.shape[1] - size + 1]


def valid_so_far(x: Array, sound: Array, hop: int) -> Array:
    """Whether all samples and frames so far are usable."""
    xp = namespace(x)
    frame = xp.arange(x.shape[1], device=device(x)) // hop
    return sequences.all_so_far(xp.isfinite(x) & xp.take(sound, frame, axis=1))
