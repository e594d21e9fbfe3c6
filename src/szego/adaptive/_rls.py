"""Recursive least squares."""

from typing import NamedTuple

from .. import _kernels
from .._array import Array, ArrayLike, checks, entry_point, public_type, time_last, with_dask
from ._block_rls import block_rls
from ._chunks import over_chunks
from ._givens import givens_rls
from ._least_squares import forgetting_and_delta, least_squares, rounding_floor, usual_floor
from ._result import Adapted
from ._stream import Options, Stream


@public_type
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
@time_last("x", "d", unless="state")
@with_dask(over_chunks)
def rls(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    forgetting: ArrayLike = 1.0,
    delta: ArrayLike = 1e-2,
    multichannel: bool = False,
    state: RLSState | None = None,
    start: str = "delta",
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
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
    delta : float or array, (...)
        How strongly the weights are held to their initial values, in the unit of ``|x|**2``. It
        has no effect when `state` is given.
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
    options = Options(multichannel, state, initial_weights, freeze, record_every)
    stream = Stream(RLSState, x, d, taps, {"forgetting": forgetting, "delta": delta}, options)
    decay, prior = forgetting_and_delta(stream)
    if start == "exact":  # blocks need an information matrix that can be inverted
        floor = rounding_floor(stream, decay)
        return least_squares(stream, givens_rls, decay, prior, floor, start=start)
    known = checks.known_range(forgetting)
    least = known[0] if known else None

    def blocks(*arrays: Array, every: int) -> tuple[Array, ...]:
        return _kernels.run("rls", *arrays, every=every) or block_rls(
            *arrays, every=every, masked=freeze is not None, least_forgetting=least
        )

    floor = stream.xp.full_like(decay, usual_floor(stream))
    return least_squares(stream, blocks, decay, prior, floor, start=start)
