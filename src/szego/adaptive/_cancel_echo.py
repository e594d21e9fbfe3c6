"""The acoustic echo canceller."""

import functools
import math
from typing import NamedTuple

from .._backend import (
    Array,
    ArrayLike,
    as_complex,
    is_complex,
    namespace,
    real,
    slab_size,
    zeros,
)
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    checks,
    entry_point,
    finite_or_zero,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
)
from .._numerics import fourier, sequences
from ._echo.frames import OVERLAP, EchoState, advanced, provisional, shapes

# In seconds.
_HOP = 0.016
_LONGEST_DELAY = 0.5

_COMPLEX = ("weights", "covariance", "spectra", "coherence")
_SAMPLES = ("played", "heard", "echo")


class Cancelled(NamedTuple):
    """A stretch of a microphone's signal, parted into the echo and the rest.

    Attributes
    ----------
    output : array, (..., n)
        The estimate of the echo.
    error : array, (..., n)
        The rest: local talkers, noise, and what is left of the echo.
    state : EchoState
        Pass it as ``state=`` to continue the stream.

    Examples
    --------
    >>> from szego.adaptive import cancel_echo
    >>> cancel_echo([1, 2], [3, 4], fs=16_000).latency
    1024
    """

    output: Array
    error: Array
    state: EchoState

    @property
    def latency(self) -> int:
        """In samples: how long it takes until a sample's error is settled."""
        return int(self.state.echo.shape[-1])


@entry_point
@time_last("x", "d", unless="state")
def cancel_echo(
    x: ArrayLike,
    d: ArrayLike,
    *,
    fs: float,
    tail: float = 0.256,
    state: EchoState | None = None,
    delayed: bool = False,
) -> Cancelled:
    """Take a loudspeaker's echo out of a microphone's signal, and keep the local talker (AEC).

    Each bin of a short-time Fourier transform has two Kalman filters, a slow and a fast one, which
    set their own step sizes. It needs no tuning and no double-talk detector, takes either signal
    in any unit, and finds a bulk delay of up to half a second. It is linear: there is no
    suppressor for what a distorting loudspeaker leaves.

    Parameters
    ----------
    x : array, (..., n)
        What the loudspeaker played. It must not come later than its echo.
    d : array, (..., n)
        What the microphone heard.
    fs : float
        The sampling rate, in Hz. It is meant for 8 to 48 kHz.
    tail : float
        The seconds of echo to model, from about 30 ms before its strongest part. The cost grows
        with its square.
    state : EchoState, optional
        From an earlier result, to continue that stream.
    delayed : bool
        Frames take the result's ``latency`` to settle a sample: 64 ms, or 70 at 44.1 kHz. By
        default the results are aligned with `d` all the same, so that much at the end of each call
        comes from the path as it then stands, and cancels somewhat less. With `delayed` on every
        call they come that much later, and where the stream is cut changes nothing.

    Returns
    -------
    Cancelled
        ``output`` and ``error`` (..., n), and ``state``. No 16 ms of the error are 2 dB louder than
        the microphone. An item is NaN from its first sample that is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import cancel_echo
    >>> x = np.random.default_rng(0).standard_normal(24_000)
    >>> d = np.r_[np.zeros(3000), 20 * x[:-3000]]
    >>> bool(cancel_echo(x, d, fs=8000).error[-8000:].std() < 0.1 * d.std())
    True
    """
    if state is not None and not isinstance(state, EchoState):
        raise TypeError(
            "state must be the .state of a result of cancel_echo (EchoState), "
            f"got {type(state).__name__}"
        )
    context = Context({"x": x, "d": d}, {"state": None if state is None else state.weights})
    x, d = complex_if_any(context.wide("x", x), context.wide("d", d))
    for name, signal in (("x", x), ("d", d)):
        checks.axes(name, signal, "n", empty=True)
    checks.same_length(x=x, d=d)
    fs, tail = checks.sampling_rate(fs), checks.positive("tail", tail)
    delayed = checks.flag("delayed", delayed)

    hop = fourier.fast_length(round(_HOP * fs))
    lags, delays = math.ceil(tail * fs / hop - 1e-9), math.ceil(_LONGEST_DELAY * fs / hop) + 2
    bins = OVERLAP * hop if is_complex(x) else OVERLAP * hop // 2 + 1
    pending = 0 if state is None else (state.heard.shape[-1] % hop)
    cores = shapes(hop, bins, max(lags, 1), delays, pending)
    own = () if state is None else _fitting(state, cores)
    batch = checks.batch_shape(x=x.shape[:-1], d=d.shape[:-1], state=own)
    size = 2 * sum(map(math.prod, cores))
    require_memory(max(math.prod(batch), 1) * size, tail=tail, fs=fs)

    if state is None:
        likes = {**dict.fromkeys(_COMPLEX, as_complex(x[..., :0])), **dict.fromkeys(_SAMPLES, x)}
        pairs = zip(cores._fields, cores, strict=True)
        state = EchoState(*(zeros(core, likes.get(name, real(x))) for name, core in pairs))
    arrays = [flatten(v, 1, batch) for v in (x, d)]
    for field, core in zip(state, cores, strict=True):
        arrays.append(flatten(context.wide("state", field), len(core), batch))
    run = functools.partial(_contained, hop=hop, delayed=delayed)
    results = map_slabs(run, *arrays, cost=size)
    output, error, *fields = (unflatten(v, batch) for v in results)
    return Cancelled(context.narrow(output), context.narrow(error), EchoState(*fields))


def _fitting(state: EchoState, cores: EchoState) -> checks.Shape:
    """The batch of a state whose fields end in the right shapes."""
    batch = tuple(state.offset.shape)
    for name, field, core in zip(state._fields, state, cores, strict=True):
        if tuple(field.shape) != (*batch, *core):
            raise ValueError(
                f"state does not fit this fs and tail: state.{name} must have shape "
                f"{(*batch, *core)}, got {tuple(field.shape)}"
            )
    return batch


def _contained(x: Array, d: Array, *fields: Array, hop: int, delayed: bool) -> tuple[Array, ...]:
    """The echo, the error and the new state. NaN in its `offset` marks an item as void."""
    xp, state, (items, n) = namespace(x), EchoState(*fields), x.shape
    good = xp.isfinite(state.offset)[:, None]
    valid = sequences.all_so_far(xp.concat([good, xp.isfinite(x) & xp.isfinite(d)], axis=1))
    x, d = (xp.where(valid[:, 1:], v, 0.0) for v in (x, d))
    state = state._replace(offset=finite_or_zero(state.offset))
    heard = xp.concat([state.heard, d], axis=1)

    errors, step = [], hop * max(slab_size(x) // (max(items, 1) * OVERLAP * hop), 64)
    for start in range(0, max(n, 1), step):
        part = slice(start, min(start + step, n))
        error, state = advanced(x[:, part], d[:, part], state, hop)
        errors.append(error[:, hop:] if start else error)
    errors += [] if delayed else [provisional(state, hop)]
    first = heard.shape[1] - n - OVERLAP * hop * delayed
    error, heard = (v[:, first : first + n] for v in (xp.concat(errors, axis=1), heard))

    state = state._replace(offset=nan_unless(state.offset, valid[:, -1]))
    results = (nan_unless(v, valid[:, 1:]) for v in (heard - error, error))
    return *results, *state
