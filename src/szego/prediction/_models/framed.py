"""The checked arguments of a call whose model changes from frame to frame."""

from ..._backend import Array, ArrayLike, device, namespace, zero_pad, zeros
from ..._backend.dtypes import complex_if_any
from ..._call import Context, checks, flatten, unflatten
from ..._numerics import sequences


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
        past = zero_pad(past, order, 0)[..., past.shape[-1] :]
        a, signal, past = complex_if_any(a, signal, past)
        self.a, self.signal = flatten(a, 2, batch), flatten(signal, 1, batch)
        self.past = flatten(past, 1, batch)

    def result(self, x: Array) -> Array:
        return unflatten(self._context.narrow(x), self._batch)


def valid_so_far(x: Array, sound: Array, hop: int) -> Array:
    """Whether all samples and frames so far are usable."""
    xp = namespace(x)
    frame = xp.arange(x.shape[1], device=device(x)) // hop
    return sequences.all_so_far(xp.isfinite(x) & xp.take(sound, frame, axis=1))
