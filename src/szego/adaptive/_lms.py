"""The least mean squares filter."""

from typing import Any, NamedTuple

from .._backend import Array, ArrayLike, namespace, zeros
from .._call import any_length, checks, entry_point, time_last
from .._dask import with_dask
from .._kernels.repeats import Shortcut, repeatable
from ._blocks.lms import block_lms
from ._streams.chunks import over_chunks
from ._streams.regulariser import not_negative
from ._streams.restarts import RULE
from ._streams.result import Adapted
from ._streams.shortcut import are_numbers, shortcut
from ._streams.stream import Options, Signals, Stream


class LMSState(NamedTuple):
    """Where an `lms` stream stands.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    history : array, (..., channels, taps - 1)
        The latest input samples, oldest first.

    Examples
    --------
    >>> from szego.adaptive import lms
    >>> lms([1, 2, 3], [2, 4, 6], 2, step=0.1).state.history
    array([[3.]])
    """

    weights: Array
    history: Array


def _repeated(result: Adapted, *, step: Any, leakage: Any, **call: Any) -> Shortcut | None:
    if not are_numbers(step, leakage):
        return None
    numbers = {"step": float(step), "damping": float(leakage)}
    return shortcut("gradient_steps", result, call, **numbers, watching=RULE)


@entry_point
@any_length("x", "d", "freeze", "weighting")
@time_last("x", "d", unless="state")
@repeatable("state", _repeated)
@with_dask(over_chunks)
def lms(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    step: ArrayLike,
    leakage: ArrayLike = 0.0,
    multichannel: bool = False,
    state: LMSState | None = None,
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
    weighting: ArrayLike | None = None,
) -> Adapted:
    """Adapt an FIR filter by steps down the gradient of each sample's squared error.

    ::

        error[k] = d[k] - w . x_k
        w = (1 - step leakage) w + step error[k] conj(x_k)

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps : int
    step : float or array, (...)
        In the unit of ``1 / |x|**2``. Below ``2 / |x_k|**2`` for the loudest regressor it is
        always stable; well above that, the item overflows to NaN. `nlms` needs no such care.
    leakage : float or array, (...)
        In the unit of ``|x|**2``, and less than ``1 / step``. It acts like white noise of that
        power in `x`, which keeps weights from drifting where the input does not excite them.
    multichannel, initial_weights, freeze, record_every
        As for `rls`. Frozen weights do not leak.
    weighting : array, (..., n), optional
        A factor on `step` at each sample, which is not negative. The limit on `leakage` holds
        for their product.
    state : LMSState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import lms
    >>> x = np.random.default_rng(0).standard_normal(400)
    >>> d = np.convolve(x, [0.5, -0.3])[:400]
    >>> lms(x, d, 2, step=[0.001, 0.1]).weights.round(2)
    array([[ 0.16, -0.1 ],
           [ 0.5 , -0.3 ]])
    """
    controls = {"weighting": weighting}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(LMSState, x, d, taps, {"step": step, "leakage": leakage}, options)
    rate, leak = not_negative(stream, "step"), not_negative(stream, "leakage")
    checks.batch_shape(step=rate.shape, leakage=leak.shape)
    checks.values("step * leakage", rate * leak, lambda v: v < 1, "less than 1")
    stream.limit_weighting(rate * leak, "step * weighting * leakage")
    return stream.run(_advance, LMSState(*at_rest(stream)), rate, leak)


def at_rest(stream: Stream) -> tuple[Array, Array]:
    """The weights and history of a blank state."""
    channels, taps = stream.channels, stream.taps
    return stream.zeros(channels, taps), stream.zeros(channels, taps - 1)


def _advance(
    signals: Signals, state: LMSState, step: Array, leakage: Array
) -> tuple[Array, Array, LMSState]:
    steps = step[:, None] * signals.shares(step)
    leakage = namespace(step).broadcast_to(leakage[:, None], steps.shape)
    unwatched = steps[:, :0], zeros((steps.shape[0], 2), step)
    results = gradient_steps(signals, *state, steps, leakage, *unwatched, normalised=False)
    return results[0], results[1], LMSState(results[2], results[4])


def gradient_steps(
    signals: Signals, w: Array, history: Array, *by_sample: Array, normalised: bool
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights and history."""
    (x, d, _, every, _), (step, damping, limit, watch) = signals, by_sample
    xp = namespace(x)
    line = xp.concat([history, x], axis=-1)
    w = xp.reshape(w, (w.shape[0], -1))
    results = block_lms(d, line, step, damping, limit, w, watch, normalised=normalised, every=every)
    return *results, line[..., x.shape[-1] :]
