"""The least mean squares filter, plain and normalised."""

from typing import NamedTuple

from .. import _kernels
from .._array import Array, ArrayLike, cast_like, checks, namespace, quiet, with_dask
from ._block_lms import block_lms
from ._chunks import over_chunks
from ._regulariser import not_negative, regulariser, step_and_eps
from ._result import Adapted
from ._stream import Options, Signals, Stream


class LMSState(NamedTuple):
    """Where an `lms` stream stands.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    history : array, (..., channels, taps - 1)
        The latest input samples, oldest first.
    """

    weights: Array
    history: Array


class NLMSState(NamedTuple):
    """Where an `nlms` stream stands.

    Attributes
    ----------
    weights, history : array
        As in `LMSState`.
    levels : array, (..., 3)
        The recent powers of `x` and `d`, and the fading peak of the first, which set ``eps=None``.
    """

    weights: Array
    history: Array
    levels: Array


# The name in pickles outlives this file's.
LMSState.__module__ = NLMSState.__module__ = "szego.adaptive"


@quiet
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
    state : LMSState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted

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
    options = Options(multichannel, state, initial_weights, freeze, record_every)
    stream = Stream(LMSState, x, d, taps, {"step": step, "leakage": leakage}, options)
    rate, leak = not_negative(stream, "step"), not_negative(stream, "leakage")
    checks.batch_shape(step=rate.shape, leakage=leak.shape)
    checks.values("step * leakage", rate * leak, lambda v: v < 1, "less than 1")
    return stream.run(_advance_lms, LMSState(*_filter(stream)), rate, leak)


@quiet
@with_dask(over_chunks)
def nlms(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    step: ArrayLike = 0.5,
    eps: ArrayLike | None = None,
    multichannel: bool = False,
    state: NLMSState | None = None,
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
) -> Adapted:
    """Adapt an FIR filter by normalised LMS, whose step does not depend on the input's level.

    ::

        error[k] = d[k] - w . x_k
        w = w + step error[k] conj(x_k) / (eps + |x_k|**2)

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps : int
    step : float or array, (...)
        In [0, 2). Convergence is fastest at 1; a smaller step leaves less noise in the weights.
    eps : float or array, (...), optional
        In the unit of ``|x_k|**2``. By default it follows the signals: it is a fiftieth of the
        regressors' energy in the loudest recent stretch, so that pauses do not undo what was
        learnt. It also holds the filter back while `d` is more than 25 dB above `x`, taking that
        for noise. For a system with so much gain, give `eps`.
    multichannel, initial_weights, freeze, record_every
        As for `rls`.
    state : NLMSState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import nlms
    >>> x = 32768 * np.random.default_rng(0).uniform(-1, 1, 400)
    >>> nlms(x, np.convolve(x, [0.5, -0.3])[:400], 2).weights.round(4)
    array([ 0.5, -0.3])
    """
    options = Options(multichannel, state, initial_weights, freeze, record_every)
    stream = Stream(NLMSState, x, d, taps, {"step": step, "eps": eps}, options)
    blank = NLMSState(*_filter(stream), levels=stream.zeros(3, real=True))
    return stream.run(_advance_nlms, blank, *step_and_eps(stream, eps))


def _filter(stream: Stream) -> tuple[Array, Array]:
    channels, taps = stream.channels, stream.taps
    return stream.zeros(channels, taps), stream.zeros(channels, taps - 1)


def _advance_lms(
    signals: Signals, state: LMSState, step: Array, leakage: Array
) -> tuple[Array, Array, LMSState]:
    leakage = namespace(step).broadcast_to(leakage[:, None], signals.d.shape)
    error, records, *ends = _descend(signals, *state, step, leakage, normalised=False)
    return error, records, LMSState(*ends)


def _advance_nlms(
    signals: Signals, state: NLMSState, step: Array, eps: Array | None
) -> tuple[Array, Array, NLMSState]:
    _, channels, taps = state.weights.shape
    eps, levels = regulariser(eps, signals, state.levels, share=0.02, size=channels * taps)
    error, records, w, history = _descend(signals, *state[:2], step, eps, normalised=True)
    return error, records, NLMSState(w, history, levels)


def _descend(
    signals: Signals, w: Array, history: Array, step: Array, damping: Array, *, normalised: bool
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights and history."""
    x, d, active, every = signals
    xp = namespace(x)
    line, step = xp.concat([history, x], axis=-1), step[:, None] * cast_like(active, step)
    arrays = (d, line, step, damping, xp.reshape(w, (w.shape[0], -1)))
    results = _kernels.run("lms", *arrays, normalised=normalised, every=every) or block_lms(
        *arrays, normalised=normalised, every=every
    )
    return *results, line[..., x.shape[-1] :]
