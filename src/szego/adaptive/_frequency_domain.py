"""The frequency-domain adaptive filter, for long responses."""

import functools
import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, cast_like, device, namespace, stop_gradient
from .._call import checks, entry_point, require_memory, time_last
from .._dask import with_dask
from .._numerics import energy, fourier, scans
from ._blocks.partitions import partitions, transform_size
from ._blocks.segments import in_blocks, no_records
from ._streams.chunks import over_chunks
from ._streams.regulariser import first_levels, regulariser, step_and_eps
from ._streams.result import Adapted
from ._streams.stream import Options, Signals, Stream

# From one block to the next, a bin's power falls by at most this factor.
_SMOOTHING = 0.9

# Errors with this many times the energy of `d` show that the weights do more harm than good.
_ASTRAY = 4.0


class BlockState(NamedTuple):
    """Where a `frequency_domain` stream stands. `pending` samples await the end of their block.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    history : array, (..., channels, partitions * block + pending)
        The latest input samples, oldest first.
    desired, active : array, (..., pending)
        The pending samples of `d`, and for each its `weighting`, or 0 if it is frozen.
    power : array, (..., bins)
        The input's smoothed energy at each frequency, in the order of the FFT.
    levels : array, (..., 6)
        As in `NLMSState`, at the end of the last whole block.
    loudest : array, (...)
        The fading peak of the energy in a block of `d`.

    Examples
    --------
    >>> from szego.adaptive import frequency_domain
    >>> frequency_domain([1, 2, 3], [2, 4, 6], 2, block=2).state.desired
    array([6.])
    """

    weights: Array
    history: Array
    desired: Array
    active: Array
    power: Array
    levels: Array
    loudest: Array


@entry_point
@time_last("x", "d", unless="state")
@with_dask(over_chunks)
def frequency_domain(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    block: int = 256,
    step: ArrayLike = 0.5,
    eps: ArrayLike | None = None,
    multichannel: bool = False,
    state: BlockState | None = None,
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
    weighting: ArrayLike | None = None,
) -> Adapted:
    """Adapt a long FIR filter once a block, with a step normalised at each frequency.

    This is the partitioned-block filter with a constrained gradient, the usual echo canceller.
    With ``X[p]`` the FFT of the two blocks of input that ended ``p`` blocks ago, and ``E`` that of
    this block's errors after a block of zeros::

        energy = sum_p |X[p]|**2 / 2, raised to what a triangular lag window of a block leaks in
        power = max(energy, 0.9 power + 0.1 energy)
        w[p block : (p + 1) block] += step ifft(conj(X[p]) E / (eps + power))[:block]

    A sample costs O(taps log(block) / block). Nothing is delayed: a call of any length returns an
    output for each sample.

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps : int
    block : int
        Samples between updates. The FFT has twice as many points, or the next power of two.
    step : float or array, (...)
        In [0, 2). Convergence is fastest near 1; a smaller step leaves less noise in the weights.
    eps : float or array, (...), optional
        As for `nlms`, but by default a two-hundredth of the loudest recent energy.
    multichannel, initial_weights, freeze, record_every
        As for `rls`. A block learns from those of its samples that are not frozen, at its end.
    weighting : array, (..., n), optional
        A factor on `step` at each sample, which is not negative.
    state : BlockState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

    Notes
    -----
    Unlike `nlms`, this update can diverge, as it does on some fast sweeps. So a block whose errors
    have four times the energy of the loudest recent block of `d` also halves the weights. With the
    default `eps`, twice that energy zeroes them, but not in a stream's first few samples.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import frequency_domain
    >>> x = np.random.default_rng(0).standard_normal(40_000)
    >>> d = np.r_[np.zeros(900), 0.5 * x[:-900]]
    >>> frequency_domain(x, d, 1000).weights[900].round(3)
    np.float64(0.5)
    """
    block = checks.count("block", block)
    require_memory(8 * block, block=block)
    controls = {"weighting": weighting}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(BlockState, x, d, taps, {"step": step, "eps": eps}, options)

    def blank(pending: int) -> BlockState:
        span = math.ceil(stream.taps / block) * block
        return BlockState(
            weights=stream.zeros(stream.channels, stream.taps),
            history=stream.zeros(stream.channels, span + pending % block),
            desired=stream.zeros(pending % block),
            active=stream.zeros(pending % block, real=True),
            power=stream.zeros(transform_size(block), real=True),
            levels=first_levels(stream),
            loudest=stream.zeros(real=True),
        )

    pending = 0 if state is None else state.desired.shape[-1]
    advance, parameters = functools.partial(_advance, block=block), step_and_eps(stream, eps)
    return stream.run(advance, blank(pending), *parameters, after=lambda n: blank(pending + n))


def _advance(
    signals: Signals, state: BlockState, step: Array, eps: Array | None, *, block: int
) -> tuple[Array, Array, BlockState]:
    """Start again from the last whole block, adapt over whole blocks, and only filter the rest."""
    xp, pending = namespace(step), state.desired.shape[-1]
    line = xp.concat([state.history, signals.x], axis=-1)
    d = xp.concat([state.desired, signals.d], axis=-1)
    active = xp.concat([state.active, signals.shares(step)], axis=-1)
    n, span = d.shape[-1], state.history.shape[-1] - pending
    whole = n - n % block

    # Weights change only between blocks. Those after every `stride` blocks include all records.
    wanted = signals.every <= n - pending
    aligned = pending == 0 and signals.every % block == 0
    stride = n + 1 if not wanted else signals.every // block if aligned else 1
    kept, errors = [state.weights[:, None, ...]], []
    if whole:
        blocks = Signals(line[..., : span + whole], d[:, :whole], active[:, :whole], stride, {})
        error, records, state = _whole_blocks(blocks, state, step, eps, block)
        kept, errors = [*kept, records], [error]
    if whole < n:
        errors.append(d[:, whole:] - _filtered(line[..., whole:], state.weights)[:, span:])

    records = no_records(state.weights)
    if wanted:
        ends = xp.arange(pending + signals.every, n + 1, signals.every, device=device(d))
        records = xp.take(xp.concat(kept, axis=1), ends // (block * stride), axis=1)
    state = state._replace(
        history=line[..., whole:], desired=d[:, whole:], active=active[:, whole:]
    )
    return xp.concat(errors, axis=-1)[:, pending:], records, state


def _whole_blocks(
    signals: Signals, state: BlockState, step: Array, eps: Array | None, block: int
) -> tuple[Array, Array, BlockState]:
    """Here the input has its history in front, and `every` counts blocks."""
    line, d, active, every, _ = signals
    xp, span = namespace(d), line.shape[-1] - d.shape[-1]
    steps = step[:, None] * active
    # Weights that go astray are halved, or by default zeroed once enough samples have counted.
    counted = xp.cumulative_sum(
        xp.sum(in_blocks(cast_like(steps > 0, step), block), axis=2), axis=1
    )
    left = xp.clip(stop_gradient(state.levels[:, 5:]) - counted, min=0.0)
    halves = cast_like(left > 0, left) if eps is None else xp.ones_like(left)
    eps, _, followed = regulariser(
        eps, line[..., span:], d, steps, state.levels, share=0.005, taps=span
    )
    levels = xp.concat([followed, 0 * left[:, -1:], left[:, -1:]], axis=1)
    # The peak has to outlast the filter, whose errors may ring for all of its length.
    heard = energy(in_blocks(xp.where(active > 0, d, 0.0), block))
    hold = (1 - block / (2 * span + 1024)) * xp.ones_like(heard[:1, :])
    loudest = scans.recurrence(state.loudest, hold, xp.zeros_like(heard), heard)[:, 1:]

    by_block = eps[:, block - 1 :: block], _ASTRAY / (2 - halves) * loudest, halves / 2
    arrays = (d, line, steps, *by_block, state.weights, state.power)
    error, records, w, power = partitions(*arrays, block=block, smoothing=_SMOOTHING, every=every)
    state = state._replace(weights=w, power=power, levels=levels, loudest=loudest[:, -1])
    return error, records, state


def _filtered(line: Array, w: Array) -> Array:
    """The sum of the channels of `line` through `w`; right from sample `taps - 1` on."""
    size = fourier.fast_length(line.shape[-1])
    product = fourier.spectrum(line, size) * fourier.spectrum(w, size)
    return fourier.signal(namespace(w).sum(product, axis=1), size, line)[:, : line.shape[-1]]
