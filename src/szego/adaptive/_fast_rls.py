"""Recursive least squares in linear time."""

import functools
from typing import NamedTuple

from .._backend import Array, ArrayLike, arange, namespace
from .._call import any_length, entry_point, flatten, time_last, where_items
from .._dask import with_dask
from ._blocks.lattice import lattice, transversal
from ._streams import prior
from ._streams.chunks import over_chunks
from ._streams.least_squares import forgetting_and_delta, usual_floor
from ._streams.result import Adapted
from ._streams.silence import ageing, gate
from ._streams.stream import Options, Signals, Stream


class LatticeState(NamedTuple):
    """Where a `fast_rls` stream stands.

    Attributes
    ----------
    weights : array, (..., 1, taps)
    norms : array, (..., 2, taps)
        For each stage, the roots of the forward and backward prediction errors' energies.
    reflection : array, (..., 2, taps)
        Its forward and backward prediction coefficients.
    ladder : array, (..., taps)
        The weight of its backward error in the output.
    backward, cosine, gain : array, (..., taps)
        Its last backward error, and of the rotation which took that in, the squared cosine and
        the gain.
    silence, peak : array, (...) and (..., 1)
        As in `RLSState`.

    Examples
    --------
    >>> from szego.adaptive import fast_rls
    >>> fast_rls([1, 2, 3], [2, 4, 6], 2).state.norms.shape
    (2, 2)
    """

    weights: Array
    norms: Array
    reflection: Array
    ladder: Array
    backward: Array
    cosine: Array
    gain: Array
    silence: Array
    peak: Array


@entry_point
@any_length("x", "d")
@time_last("x", "d", unless="state")
@with_dask(over_chunks)
def fast_rls(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    forgetting: ArrayLike = 1.0,
    delta: ArrayLike | None = prior.USUAL_DELTA,
    multichannel: bool = False,
    state: LatticeState | None = None,
    initial_weights: ArrayLike | None = None,
    record_every: int | None = None,
) -> Adapted:
    """Solve the problem of `rls` in O(taps) a sample, by a QR least-squares lattice.

    Only the start differs: weight ``j`` is held to its initial value by ``delta / forgetting**j``.
    So the results equal those of `rls` once `delta` is forgotten, and always if `forgetting` is 1.

    Parameters
    ----------
    x : array, (..., n), or (..., 1, n) with `multichannel`
        A lattice has one channel.
    d : array, (..., n)
    taps, forgetting, delta, multichannel, initial_weights, record_every
        As for `rls`.
    state : LatticeState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        The weights are transversal, as those of `rls`. Finding them costs O(taps^2), once for a
        call and once for each record.

    Notes
    -----
    There is no `freeze`, `weighting` or `fading`, since a lattice is fast only because all rows
    are treated alike.
    It has the guards of `rls`, and filters float32 input in double precision where it can.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import fast_rls
    >>> x = np.random.default_rng(0).standard_normal(3000)
    >>> d = np.convolve(x, [0.5, -0.3])[:3000]
    >>> fast_rls(x, d, 100, forgetting=0.998).weights[:2].round(4)
    array([ 0.5, -0.3])
    """
    options = Options(multichannel, state, initial_weights, None, record_every, {})
    stream = Stream(LatticeState, x, d, taps, {"forgetting": forgetting, "delta": delta}, options)
    if stream.channels != 1:
        raise ValueError(f"x must have one channel, got {stream.channels}: rls takes several")
    decay, given = forgetting_and_delta(stream, forgetting, delta)
    taps = stream.taps
    blank = LatticeState(
        weights=stream.zeros(1, taps),
        norms=stream.zeros(2, taps, real=True),
        reflection=stream.zeros(2, taps),
        ladder=stream.zeros(taps),
        backward=stream.zeros(taps),
        cosine=stream.zeros(taps, real=True) + 1,
        gain=stream.zeros(taps),
        silence=stream.zeros(real=True),
        peak=stream.zeros(1, real=True),
    )
    start = {}
    if not stream.resumed:
        start["ladder"] = stream.initial_weights()[..., 0, :]
        if given is not None:
            start["norms"] = _first_norms(decay, given, taps)
    advance = functools.partial(_advance, floor=usual_floor(stream.eps), follows=delta is None)
    return stream.run(advance, blank, decay, start=start)


def _first_norms(forgetting: Array, delta: Array, taps: int) -> Array:
    """As an impulse leaves them that passed just before the first sample.

    The growth along the lattice is capped, which matters only if the memory is far below `taps`.
    """
    xp = namespace(delta)
    growth = xp.clip(-xp.log(forgetting)[..., None] * arange(taps, delta), max=20.0)
    return xp.sqrt(delta)[..., None, None] * xp.exp(xp.stack([0 * growth, growth / 2], axis=-2))


def _started(state: LatticeState, x: Array, forgetting: Array) -> LatticeState:
    """With the prior that follows `x`, in the items that start now."""
    start = prior.followed(x, state.peak, state.norms[:, 1, :1] ** 2)
    if start is None:
        return state
    xp, (delta, anew, spoilt) = namespace(x), (field[:, 0] for field in start)
    norms = _first_norms(forgetting, xp.where(anew, delta, 1.0), state.ladder.shape[1])
    blank = {"reflection": 0.0, "ladder": 0.0, "backward": 0.0, "cosine": 1.0, "gain": 0.0}
    return state._replace(
        norms=where_items(anew, norms, state.norms),
        silence=prior.unheard(state.silence, state.peak),
        **{name: where_items(~spoilt, getattr(state, name), v) for name, v in blank.items()},
    )


def _advance(
    signals: Signals, state: LatticeState, forgetting: Array, *, floor: float, follows: bool
) -> tuple[Array, Array, LatticeState]:
    xp = namespace(forgetting)
    items, taps = state.ladder.shape
    state = _started(state, signals.x, forgetting) if follows else state
    x, peak = gate(signals.x, state.peak)
    ages, silence = ageing(x, state.silence, forgetting, taps + 1)
    rows = [row[:, None, :] for row in (state.ladder, state.backward, state.gain)]
    reals = xp.concat([state.norms**2, state.cosine[:, None, :]], axis=1)
    values = xp.concat([state.reflection, *rows], axis=1)
    decay = xp.where(ages, forgetting[:, None], 1.0)
    error, recorded, reals, values = lattice(
        signals.d, x[:, 0, :], decay, reals, values, floor=floor, every=signals.every
    )
    (weights,) = transversal(flatten(xp.concat([recorded, values[:, None, ...]], axis=1), 2))
    weights = xp.reshape(weights, (items, -1, taps))
    state = LatticeState(
        weights=weights[:, -1, :],
        norms=xp.sqrt(reals[:, :2, :]),
        reflection=values[:, :2, :],
        ladder=values[:, 2, :],
        backward=values[:, 3, :],
        cosine=reals[:, 2, :],
        gain=values[:, 4, :],
        silence=silence,
        peak=peak,
    )
    return error, weights[:, :-1, :], state
