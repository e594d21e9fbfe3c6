"""The normalised least mean squares filter."""

from typing import NamedTuple

from .._backend import Array, ArrayLike
from .._call import any_length, entry_point, time_last
from .._dask import with_dask
from ._lms import at_rest, gradient_steps
from ._streams.chunks import over_chunks
from ._streams.regulariser import regulariser, step_and_eps
from ._streams.result import Adapted
from ._streams.stream import Options, Signals, Stream


class NLMSState(NamedTuple):
    """Where an `nlms` stream stands.

    Attributes
    ----------
    weights, history : array
        As in `LMSState`.
    levels : array, (..., 3)
        The recent powers of `x` and `d`, and the fading peak of the first, which set ``eps=None``.

    Examples
    --------
    >>> from szego.adaptive import nlms
    >>> nlms([1, 2, 3], [2, 4, 6], 2).state.history
    array([[3.]])
    """

    weights: Array
    history: Array
    levels: Array


@entry_point
@any_length("x", "d", "freeze")
@time_last("x", "d", unless="state")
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
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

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
    blank = NLMSState(*at_rest(stream), levels=stream.zeros(3, real=True))
    return stream.run(_advance, blank, *step_and_eps(stream, eps))


def _advance(
    signals: Signals, state: NLMSState, step: Array, eps: Array | None
) -> tuple[Array, Array, NLMSState]:
    _, channels, taps = state.weights.shape
    eps, levels = regulariser(eps, signals, state.levels, share=0.02, size=channels * taps)
    error, records, w, history = gradient_steps(signals, *state[:2], step, eps, normalised=True)
    return error, records, NLMSState(w, history, levels)
