"""The normalised least mean squares filter."""

from typing import Any, NamedTuple

from .._backend import Array, ArrayLike, namespace
from .._call import any_length, entry_point, time_last
from .._dask import with_dask
from .._kernels.repeats import Shortcut, repeatable
from ._lms import at_rest, gradient_steps
from ._streams.chunks import over_chunks
from ._streams.regulariser import first_levels, following, regulariser, step_and_eps
from ._streams.restarts import RULE
from ._streams.result import Adapted
from ._streams.shortcut import are_numbers, shortcut
from ._streams.stream import Options, Signals, Stream

_SHARE = 0.02


class NLMSState(NamedTuple):
    """Where an `nlms` stream stands.

    Attributes
    ----------
    weights, history : array
        As in `LMSState`.
    levels : array, (..., 6)
        For ``eps=None``: the recent powers of `x` and `d`, the fading peak of each, the error's
        power, and for how many samples that is not judged. The first three alone also resume.

    Examples
    --------
    >>> from szego.adaptive import nlms
    >>> nlms([1, 2, 3], [2, 4, 6], 2).state.history
    array([[3.]])
    """

    weights: Array
    history: Array
    levels: Array


def _repeated(result: Adapted, *, step: Any, eps: Any, **call: Any) -> Shortcut | None:
    if not are_numbers(step, eps):
        return None
    rules = {"watching": RULE, "following": following(_SHARE, *result.state.weights.shape[-2:])}
    damping = None if eps is None else float(eps)
    return shortcut("gradient_steps", result, call, step=float(step), damping=damping, **rules)


@entry_point
@any_length("x", "d", "freeze", "weighting")
@time_last("x", "d", unless="state")
@repeatable("state", _repeated)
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
    weighting: ArrayLike | None = None,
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
        In the unit of ``|x_k|**2``. Given, it makes this the textbook recursion. By default it is
        a fiftieth of the regressors' energy in the loudest recent stretch, so that pauses do not
        undo what was learnt. The weights then also start again from zero when the error's power is
        twice the recent peak of that of `d`, as after a quiet start. Neither depends on the units.
    multichannel, initial_weights, freeze, record_every
        As for `rls`.
    weighting : array, (..., n), optional
        A factor on `step` at each sample, which is not negative.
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
    controls = {"weighting": weighting}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(NLMSState, x, d, taps, {"step": step, "eps": eps}, options)
    blank = NLMSState(*at_rest(stream), levels=first_levels(stream))
    return stream.run(_advance, blank, *step_and_eps(stream, eps))


def _advance(
    signals: Signals, state: NLMSState, step: Array, eps: Array | None
) -> tuple[Array, Array, NLMSState]:
    (w, history, levels), steps = state, step[:, None] * signals.shares(step)
    eps, limit, followed = regulariser(
        eps, signals.x, signals.d, steps, levels, share=_SHARE, taps=w.shape[2]
    )
    error, records, w, watch, history = gradient_steps(
        signals, w, history, steps, eps, limit, levels[:, 4:], normalised=True
    )
    return error, records, NLMSState(w, history, namespace(w).concat([followed, watch], axis=1))
