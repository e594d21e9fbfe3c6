"""The affine projection algorithm."""

from typing import NamedTuple

from .._backend import Array, ArrayLike, cast_like, namespace
from .._call import any_length, checks, entry_point, require_memory, time_last
from .._dask import with_dask
from ._blocks.projection import block_projection
from ._streams.chunks import over_chunks
from ._streams.regulariser import first_levels, regulariser, step_and_eps
from ._streams.result import Adapted
from ._streams.stream import Options, Signals, Stream


class ProjectionState(NamedTuple):
    """Where an `affine_projection` stream stands.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    history : array, (..., channels, taps + order - 2)
        The latest input samples, oldest first.
    desired, active : array, (..., order - 1)
        The latest samples of `d`, and for each 1, or 0 if it was frozen.
    levels : array, (..., 6)
        As in `NLMSState`.

    Examples
    --------
    >>> from szego.adaptive import affine_projection
    >>> affine_projection([1, 2, 3], [2, 4, 6], 2, order=2).state.history
    array([[2., 3.]])
    """

    weights: Array
    history: Array
    desired: Array
    active: Array
    levels: Array


@entry_point
@any_length("x", "d", "freeze", "weighting")
@time_last("x", "d", unless="state")
@with_dask(over_chunks)
def affine_projection(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    order: int = 4,
    step: ArrayLike = 0.5,
    eps: ArrayLike | None = None,
    multichannel: bool = False,
    state: ProjectionState | None = None,
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
    weighting: ArrayLike | None = None,
) -> Adapted:
    """Adapt an FIR filter towards one that fits the last few samples exactly.

    With the last `order` regressors as the rows of ``A``, and their targets in ``t``::

        w = w + step A* (A A* + eps I)^-1 (t - A w)

    Order 1 is `nlms`. Higher orders converge faster on coloured input such as speech, and let in
    more noise. A sample costs O(order taps + order^3).

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps, order : int
    step, eps : float or array, (...)
        As for `nlms`. The default `eps` is `order` times as large.
    multichannel, initial_weights, freeze, record_every
        As for `rls`. Frozen samples are also left out of later projections.
    weighting : array, (..., n), optional
        A factor on `step` at each sample, which is not negative.
    state : ProjectionState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import affine_projection
    >>> x = np.convolve(np.random.default_rng(0).standard_normal(400), np.ones(5))
    >>> affine_projection(x, np.convolve(x, [0.5, -0.3, 0.1])[:404], 3).weights.round(4)
    array([ 0.5, -0.3,  0.1])
    """
    past = checks.count("order", order) - 1
    require_memory(8 * (past + 1) ** 2, order=order)
    controls = {"weighting": weighting}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(ProjectionState, x, d, taps, {"step": step, "eps": eps}, options)
    blank = ProjectionState(
        weights=stream.zeros(stream.channels, stream.taps),
        history=stream.zeros(stream.channels, stream.taps - 1 + past),
        desired=stream.zeros(past),
        active=stream.zeros(past, real=True),
        levels=first_levels(stream),
    )
    return stream.run(_advance, blank, *step_and_eps(stream, eps))


def _advance(
    signals: Signals, state: ProjectionState, step: Array, eps: Array | None
) -> tuple[Array, Array, ProjectionState]:
    xp = namespace(step)
    items, n = signals.d.shape
    order = state.desired.shape[-1] + 1
    w = xp.reshape(state.weights, (items, -1))
    now = cast_like(signals.active, step)
    steps, taps = step[:, None] * signals.shares(step), state.weights.shape[2]
    eps, limit, followed = regulariser(
        eps, signals.x, signals.d, steps, state.levels, share=0.02 * order, taps=taps
    )
    line = xp.concat([state.history, signals.x], axis=-1)
    d = xp.concat([state.desired, signals.d], axis=1)
    active = xp.concat([state.active, now], axis=1)
    error, records, w, watch = block_projection(
        steps, eps, d, active, line, limit, w, state.levels[:, 4:], every=signals.every
    )
    levels = xp.concat([followed, watch], axis=1)
    return error, records, ProjectionState(w, line[..., n:], d[:, n:], active[:, n:], levels)
