"""Recursive least squares. For each sample, with its regressors as the row `a`, it is::

    error = d - a w
    R = forgetting R + a* a
    w = w + R^-1 a* error

The same holds for a block of samples, with `A` its rows and `D` their discounts by age. Over the
blocks, `R` is then a running sum and `w` a linear recurrence, so neither needs a loop.
"""

import functools
import math
from typing import Literal, NamedTuple

from .._backend import Array, ArrayLike, eye, host, is_tracked, namespace, tiny, zero_pad
from .._backend.sizes import on_accelerator
from .._call import any_length, entry_point, time_last
from .._dask import with_dask
from .._kernels import Rule, primitive, repeatable
from .._numerics import adjoint, linalg
from ._blocks.givens import factor_shapes, givens_rls
from ._blocks.rls import a_priori_errors, block_weights, discounted_sums, floored_factors
from ._blocks.segments import Records, by_segments, from_blocks, in_blocks, no_records, row_blocks
from ._blocks.stepwise import is_wide
from ._streams.chunks import over_chunks
from ._streams.least_squares import (
    forgetting_and_delta,
    least_squares,
    repeated,
    rounding_floor,
    usual_floor,
)
from ._streams.prior import USUAL_DELTA
from ._streams.result import Adapted
from ._streams.stream import Options, Stream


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

    Examples
    --------
    >>> from szego.adaptive import rls
    >>> rls([1, 2, 3], [2, 4, 6], 2).state.factor.shape
    (2, 2)
    """

    weights: Array
    factor: Array
    history: Array
    silence: Array
    peak: Array


@entry_point
@any_length("x", "d", "freeze", "weighting", "fading")
@time_last("x", "d", unless="state")
@repeatable("state", repeated)
@with_dask(over_chunks)
def rls(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    forgetting: ArrayLike = 1.0,
    delta: ArrayLike | None = USUAL_DELTA,
    multichannel: bool = False,
    state: RLSState | None = None,
    start: Literal["delta", "exact"] = "delta",
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
    weighting: ArrayLike | None = None,
    fading: ArrayLike | None = None,
) -> Adapted:
    """Track the FIR filter that best maps `x` to `d`, by exact recursive least squares.

    After ``n`` samples the weights minimise::

        sum_k forgetting**(n-1-k) |d[k] - w . x_k|**2 + delta forgetting**n |w - initial_weights|**2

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
    delta : float or array, (...), or None
        How strongly the weights are held to their initial values, in the unit of ``|x|**2``. A
        number has no effect when `state` is given. None suits any unit: for each channel it is a
        hundredth of the power of the first sample that is not 0; or of the 64 from there on, if
        those are 30 dB louder. Pass it to every call of the stream.
    multichannel : bool
        Whether `x` has an axis of channels.
    state : RLSState, optional
        From an earlier result, to continue that stream.
    start : {"delta", "exact"}
        "exact" leaves out the term with `delta`: as soon as the rows so far determine the weights,
        these are their plain least-squares solution. Until then they are one of the many that fit.
        It has the method and the guard of `qr_rls`, so pass it to every call of the stream.
    initial_weights : array, (..., [channels,] taps), optional
        Zeros by default. They have no effect when `state` is given.
    freeze : bool or array of bool, (..., n), optional
        True at samples that are filtered but teach nothing: they are left out of the sum, and
        nothing is forgotten during them. There `d` may be NaN.
    weighting : array, (..., n), optional
        A factor on each sample's term in the sum, which is not negative. Unlike `freeze`, a 0 lets
        forgetting go on.
    fading : array, (..., n), optional
        In (0, 1]: a factor on `forgetting` at each sample. A small one clears the memory.
    record_every : int, optional
        Return the weights after each so many samples; see `Adapted`.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``. An
        item is NaN from its first sample that is not finite.

    Notes
    -----
    Two guards, both idle on well-excited input, let the filter run for ever. In silence (zeros,
    or samples 200 dB below the channel's peak, which count as zeros) it stops forgetting once the
    past has faded to 1e-6. And a regressor that the others explain to within 1e-10 of its power
    (1e-8 for float32 input), as under a pure tone, is given that much information, which holds
    the weights where the data says nothing about them.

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
    controls = {"weighting": weighting, "fading": fading}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(RLSState, x, d, taps, {"forgetting": forgetting, "delta": delta}, options)
    decay, prior = forgetting_and_delta(
        stream, forgetting, delta, used=start != "exact" and fading is None
    )
    if start == "exact":  # blocks need an information matrix that can be inverted
        floor = rounding_floor(stream.eps, decay)
        return least_squares(stream, givens_rls, decay, prior, floor, start=start)
    known = host.known_range(forgetting)
    length = _block_length(stream.channels * stream.taps, known[0] if known else None)
    kinds = {"masked": freeze is not None, "scaled": weighting is not None}
    # A block cannot take forgetting that may be all but total at any sample.
    method = functools.partial(_by_blocks, length=length, **kinds) if fading is None else givens_rls
    floor = stream.xp.full_like(decay, usual_floor(stream.eps))
    return least_squares(stream, method, decay, prior, floor, start=start)


def _update(
    records: Records,
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    w: Array,
    information: Array,
    _: Array,
    floor: Array,
    *,
    length: int,
    masked: bool,
    scaled: bool,
) -> tuple[Array, ...]:
    """The three lines of the update, each for all blocks of a segment at once."""
    xp, size = namespace(d), w.shape[-1]
    rows = row_blocks(line, size // line.shape[1], length)
    active, masked = in_blocks(active, length), masked and not scaled
    zeroed = masked or (d.shape[-1] % length and not scaled)
    columns = adjoint(rows * active[..., None] if zeroed else rows)
    fading = xp.cumulative_sum(in_blocks(xp.log(decay), length), axis=-1)
    discounts = xp.exp(fading[..., -1:] - fading)
    weighted = columns * (discounts * active if scaled else discounts)[..., None, :]

    # R = forgetting R + A* D A
    information = discounted_sums(information, weighted @ rows, fading[..., -1])
    factors = floored_factors(information, floor)
    inverses = linalg.quick_inverse_lower(factors)

    # w = w + R^-1 A* D (d - A w)
    gains = adjoint(inverses[:, 1:, ...]) @ (inverses[:, 1:, ...] @ weighted)
    starts, residual, last = block_weights(w, rows, in_blocks(d, length)[..., None], gains)

    # error = d - a w, with the weights as they are before each sample
    by_sample = masked or scaled or records.wanted
    doubt = fading - xp.log(active + tiny(active) ** 0.25) if scaled else fading
    error, moved = a_priori_errors(inverses[:, :-1, ...], columns, residual, doubt, by_sample)
    recorded = no_records(w)
    if masked:
        error = xp.where(active > 0, error, residual[..., 0] - xp.sum(rows * moved, axis=-1))
    if scaled:  # the innovation of a sample of no weight would lose its derivative to rounding
        taken = xp.sum(rows[..., 1:, :] * moved[..., :-1, :], axis=-1)
        error = residual[..., 0] - zero_pad(taken, 1, 0)
    if records.wanted:
        recorded = records.of(from_blocks(starts.mT + moved), axis=1)
    return from_blocks(error), recorded, last, information[:, -1, ...], factors[:, -1, ...], floor


@primitive(kernel="rls", rule=Rule("rls", factor_shapes, kernel="adjoints.rls", private=True))
def _by_blocks(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    w: Array,
    factor: Array,
    *,
    every: int,
    masked: bool,
    scaled: bool,
    length: int,
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights (batch, size) and factor.

    `line` is the input (batch, channels, taps - 1 + n) with its history in front. `decay` is the
    forgetting factor at each sample, and `active` its weight: 1 unless `masked` or `scaled`.
    """
    if is_wide(d, w):
        return givens_rls(d, line, decay, active, floor, w, factor, every=every)
    if is_tracked(factor):  # whose other entries are no part of a state
        diagonal = linalg.diagonal(factor)[..., None] * eye(w.shape[1], factor)
        factor = namespace(factor).tril(factor, k=-1) + diagonal
    length = min(length, d.shape[-1])
    error, records, w, _, factor, _ = by_segments(
        functools.partial(_update, length=length, masked=masked, scaled=scaled),
        (d, line, decay, active),
        (w, factor @ adjoint(factor), factor, floor),
        every=every,
        cost=max(w.shape[-1], length) ** 2 * (1 + on_accelerator(w)),  # 18 such arrays live at once
        length=length,
    )
    return error, records, w, factor


def _block_length(size: int, forgetting: float | None) -> int:
    """About as many samples as weights, but not so many that a block forgets its own start."""
    rate = -math.log(0.8 if forgetting is None else forgetting)
    length = max(size, 32)
    return length if rate * length <= 8 else max(int(8 / rate), 1)
