"""The Kalman filter for weights that take a random walk."""

from typing import NamedTuple

from .._backend import Array, ArrayLike, cast_like, namespace, real, stop_gradient, tiny
from .._call import any_length, entry_point, time_last
from .._dask import with_dask
from .._numerics import energy, safe
from ._blocks.kalman import block_kalman
from ._streams import prior
from ._streams.chunks import over_chunks
from ._streams.result import Adapted
from ._streams.stream import Options, Signals, Stream


class KalmanState(NamedTuple):
    """Where a `kalman` stream stands.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    factor : array, (..., channels * taps, channels * taps)
        The lower Cholesky factor of the covariance of the weights' errors. With ``delta=None``, it
        is 0 for a channel that has not yet sounded.
    history, peak : array
        As in `RLSState`.

    Examples
    --------
    >>> from szego.adaptive import kalman
    >>> kalman([1], [2], 1, drift=0, noise=0.5, delta=1).state.factor
    array([[0.5]])
    """

    weights: Array
    factor: Array
    history: Array
    peak: Array


@entry_point
@any_length("x", "d", "drift", "noise", "freeze", "weighting")
@time_last("x", "d", unless="state")
@with_dask(over_chunks)
def kalman(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    drift: ArrayLike,
    noise: ArrayLike,
    delta: ArrayLike | None = prior.USUAL_DELTA,
    multichannel: bool = False,
    state: KalmanState | None = None,
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    weighting: ArrayLike | None = None,
    record_every: int | None = None,
) -> Adapted:
    """Track an FIR filter whose weights take a random walk, by the Kalman filter of this model::

        w[k] = w[k-1] + steps of variance drift[k], for each weight apart
        d[k] = w[k] . x_k + noise of variance noise[k]

    It updates a triangular factor of the covariance, which so stays positive whatever the input.
    With no drift and a constant noise it equals `rls` without forgetting. Unlike forgetting, drift
    does not wind up where the input is narrow. A sample costs O((channels taps)^2).

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps : int
    drift, noise : float or array, (..., n) or (..., 1)
        The process and measurement noise: variances, of a weight and of `d`. Only their ratio
        matters. The filter remembers about ``sqrt(noise / (drift |x|**2))`` samples.
    delta : float or array, (...), or None
        As for `rls`: the weights start with the variance ``noise[0] / delta``.
    multichannel, initial_weights, record_every
        As for `rls`.
    state : KalmanState, optional
        From an earlier result, to continue that stream.
    freeze : bool or array of bool, (..., n), optional
        As for `rls`. Nothing drifts during those samples.
    weighting : array, (..., n), optional
        It divides `noise`. At 0 a sample teaches nothing, but the weights drift on.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import kalman
    >>> x = np.random.default_rng(0).standard_normal(2000)
    >>> d = np.linspace(0, 1, 2000) * x
    >>> kalman(x, d, 1, drift=1e-4, noise=1e-2).weights.round(1)
    array([1.])
    """
    controls = {"drift": drift, "noise": noise, "weighting": weighting}
    for name in ("drift", "noise"):
        if controls[name] is None:
            raise TypeError(f"{name} must hold numbers, got None")
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(KalmanState, x, d, taps, {"delta": delta}, options)
    channels, size = stream.channels, stream.channels * stream.taps
    blank = KalmanState(
        weights=stream.zeros(channels, stream.taps),
        factor=stream.zeros(size, size),
        history=stream.zeros(channels, stream.taps - 1),
        peak=stream.zeros(channels, real=True),
    )
    prior.warn_if_it_rules(stream, delta, 1.0)
    return stream.run(_advance, blank, prior.given_delta(stream, delta))


def _advance(
    signals: Signals, state: KalmanState, delta: Array | None
) -> tuple[Array, Array, KalmanState]:
    xp, x, noise = namespace(signals.d), signals.x, signals.controls["noise"]
    w, factor = _started(state, x, noise[:, :1], delta)
    share = (signals.shares(noise) + tiny(noise) ** 0.25) / noise
    drift = signals.controls["drift"] * cast_like(signals.active, noise)
    line = xp.concat([state.history, x], axis=-1)
    w = xp.reshape(w, (w.shape[0], -1))
    error, records, w, factor = block_kalman(
        signals.d, line, drift, share, w, factor, every=signals.every
    )
    peak = xp.maximum(state.peak, xp.max(xp.abs(stop_gradient(x)), axis=2))
    return error, records, KalmanState(w, factor, line[..., x.shape[-1] :], peak)


def _started(
    state: KalmanState, x: Array, noise: Array, delta: Array | None
) -> tuple[Array, Array]:
    """The weights and the factor, with the prior of channels that start now."""
    xp, (w, factor, _, peak) = namespace(x), state
    start: prior.Followed | None
    if delta is not None:
        anew = xp.broadcast_to(real(factor[:, :1, 0]) == 0, peak.shape)
        start = prior.Followed(xp.broadcast_to(delta[:, None], peak.shape), anew, anew & False)
    else:
        variance = xp.min(xp.reshape(energy(factor), w.shape), axis=2)
        start = prior.followed(x, peak, safe.divide(noise, variance, (variance > 0) & (peak > 0)))
    if start is None:
        return w, factor
    roots = safe.sqrt(safe.divide(noise, start.delta, start.anew))
    return prior.restarted(w, factor, start, roots)
