"""Recursive least squares: its arguments, its state and its guards against wind-up."""

import math
from typing import NamedTuple

from .. import _kernels
from .._array import (
    Array,
    ArrayLike,
    Context,
    all_so_far,
    as_complex,
    cast_like,
    checks,
    copied,
    epsilon,
    eye,
    flatten,
    is_complex,
    linalg,
    mark,
    namespace,
    quiet,
    real,
    unflatten,
    zeros,
)
from ._block_rls import block_rls
from ._result import Adapted
from ._silence import ageing, gate


class RLSState(NamedTuple):
    """Where an `rls` stream stands. It can be pickled, and resumed with or without kernels.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    factor : array, (..., channels * taps, channels * taps)
        The lower Cholesky factor of the weighted sum of ``conj(x_k) x_k^T``, `delta` included.
    history : array, (..., channels, taps - 1)
        The latest input samples, oldest first.
    silence : array, (...)
        For how many samples the input has been zero.
    peak : array, (..., channels)
        The largest magnitude of each input so far.
    """

    weights: Array
    factor: Array
    history: Array
    silence: Array
    peak: Array


RLSState.__module__ = "szego.adaptive"  # the name in pickles outlives this file's


@quiet
def rls(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    forgetting: ArrayLike = 1.0,
    delta: ArrayLike = 1e-2,
    multichannel: bool = False,
    state: RLSState | None = None,
) -> Adapted:
    """Track the FIR filter that best maps `x` to `d`, by exact recursive least squares.

    After ``n`` samples the weights minimise::

        sum_k forgetting**(n-1-k) |d[k] - w . x_k|**2 + delta forgetting**n |w|**2

    where ``x_k = [x[k], x[k-1], ...]``, with zeros before the first sample. A sample costs
    O((channels taps)^2).

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
        The input.
    d : array, (..., n)
        The desired signal.
    taps : int
        Weights for each channel. With `multichannel`, 1 gives online linear regression.
    forgetting : float or array, (...)
        In (0, 1]. The filter remembers about ``1 / (1 - forgetting)`` samples.
    delta : float or array, (...)
        How strongly the first weights are held to zero, in the unit of ``|x|**2``. It has no
        effect when `state` is given.
    multichannel : bool
        Whether `x` has an axis of channels.
    state : RLSState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``. An
        item is NaN from its first sample that is not finite.

    Notes
    -----
    Two guards, both idle on well-excited input, let the filter run for ever. In silence (zeros,
    or samples 200 dB below the channel's peak, which count as zeros) it stops forgetting once the
    past has faded to 1e-6.
    And a regressor that the others explain
    to within 1e-10 of its power (1e-8 for float32 input), as under a pure tone, is given that
    much information, which holds the weights where the data says nothing about them.

    float32 input is filtered in double precision wherever the device has it.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import rls
    >>> x = np.random.default_rng(0).standard_normal(400)
    >>> d = np.convolve(x, [0.5, -0.3])[:400]
    >>> first = rls(x[:100], d[:100], 2, forgetting=0.99)
    >>> rls(x[100:], d[100:], 2, forgetting=0.99, state=first.state).weights.round(4)
    array([ 0.5, -0.3])
    """
    taps = checks.count("taps", taps)
    multichannel = checks.flag("multichannel", multichannel)
    if state is not None and not isinstance(state, RLSState):
        raise TypeError(f"state must be the .state of an rls result, got {type(state).__name__}")
    context = Context(
        {"x": x, "d": d} | ({} if state is None else {"state": state.weights}),
        {"forgetting": forgetting, "delta": delta},
    )
    x, d = _signals(context.array("x", x), context.array("d", d), multichannel)
    decay = context.precise("forgetting", forgetting)
    checks.values("forgetting", forgetting, lambda v: 0 < v <= 1, "in (0, 1]")
    start = context.real("delta", delta)
    checks.values("delta", delta, lambda v: 0 < v < math.inf, "positive and finite")

    shapes = {"x": x.shape[:-2], "d": d.shape[:-1], "forgetting": decay.shape}
    if state is None:
        batch = checks.batch_shape(**shapes, delta=start.shape)
        state = _fresh_state(start, x.shape[-2], taps)
    else:
        _check_state(state, x, taps, context)
        batch = checks.batch_shape(**shapes, state=state.silence.shape)

    x, d, decay = flatten(x, 2, batch), flatten(d, 1, batch), flatten(decay, 0, batch)
    weights, factor, history, silence, peak = (
        flatten(array, core, batch) for array, core in zip(state, (2, 2, 2, 0, 1), strict=True)
    )
    signals = [x, d, weights, factor, history]
    if any(is_complex(array) for array in signals):
        x, d, weights, factor, history = (as_complex(array) for array in signals)
    state = RLSState(weights, factor, history, silence, peak)
    if 0 in d.shape:
        error = copied(d)
    else:
        known = checks.known_range(forgetting)
        error, state = _advance(x, d, state, decay, known[0] if known else None)

    state = RLSState(*(unflatten(copied(array), batch) for array in state))
    weights = copied(state.weights if multichannel else state.weights[..., 0, :])
    return Adapted(unflatten(d - error, batch), unflatten(error, batch), weights, state)


def _advance(
    x: Array, d: Array, state: RLSState, forgetting: Array, least_forgetting: float | None
) -> tuple[Array, RLSState]:
    """The errors and the new state of a flat batch. The filters proper see only finite values."""
    xp, taps = namespace(x), state.weights.shape[-1]
    good = linalg.all_finite(state.weights) & linalg.all_finite(state.factor) & (forgetting > 0)
    valid = all_so_far(xp.all(xp.isfinite(x), axis=1) & xp.isfinite(d) & good[:, None])
    forgetting = xp.where(good, forgetting, 1.0)

    x, peak = gate(xp.where(valid[:, None, :], x, 0.0), state.peak)
    ages, silence = ageing(x, cast_like(state.silence, forgetting), forgetting, taps)
    line = xp.concat([state.history, x], axis=-1)
    arrays = (
        line,
        xp.where(valid, d, 0.0),
        xp.where(good[:, None, None], state.weights, 0.0),
        linalg.or_identity(state.factor, good),
        forgetting,
        ages,
    )
    floor = 1e-10 if epsilon(x) < 1e-10 else 1e-8
    error, weights, factor = _kernels.run("rls", *arrays, floor=floor) or block_rls(
        *arrays, floor=floor, least_forgetting=least_forgetting
    )
    weights, factor = mark(weights, valid[:, -1]), mark(factor, valid[:, -1])
    history = line[..., x.shape[-1] :]
    return mark(error, valid), RLSState(weights, factor, history, cast_like(silence, peak), peak)


def _signals(x: Array, d: Array, multichannel: bool) -> tuple[Array, Array]:
    """`x` as (..., channels, n) and `d` as (..., n)."""
    checks.axes("x", x, *(("channels", "n") if multichannel else ("n",)), empty=True)
    checks.axes("d", d, "n", empty=True)
    checks.same_length(x=x, d=d)
    if multichannel and x.shape[-2] == 0:
        raise ValueError(f"x must have at least one channel, got shape {tuple(x.shape)}")
    return (x if multichannel else x[..., None, :]), d


def _fresh_state(delta: Array, channels: int, taps: int) -> RLSState:
    return RLSState(
        weights=zeros((channels, taps), delta),
        factor=namespace(delta).sqrt(delta)[..., None, None] * eye(channels * taps, delta),
        history=zeros((channels, taps - 1), delta),
        silence=zeros((), delta),
        peak=zeros((channels,), delta),
    )


def _check_state(state: RLSState, x: Array, taps: int, context: Context) -> None:
    channels, batch = x.shape[-2], tuple(state.silence.shape)
    size = channels * taps
    cores = ((channels, taps), (size, size), (channels, taps - 1), (), (channels,))
    for name, array, core in zip(state._fields, state, cores, strict=True):
        if tuple(array.shape) != (*batch, *core):
            raise ValueError(
                f"state does not fit {channels} channel(s) of {taps} taps: state.{name} must "
                f"have shape {(*batch, *core)}, got {tuple(array.shape)}"
            )
        if real(array).dtype != context.real_dtype:
            raise TypeError(
                f"state must have the precision of the signals ({context.real_dtype}), "
                f"got {array.dtype}"
            )
