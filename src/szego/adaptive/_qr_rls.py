"""Recursive least squares by QR updating."""

import functools
from typing import Literal, NamedTuple

from .._backend import Array, ArrayLike
from .._call import any_length, entry_point, time_last
from .._dask import with_dask
from .._kernels import repeatable
from ._blocks.givens import givens_rls
from ._streams.chunks import over_chunks
from ._streams.least_squares import forgetting_and_delta, least_squares, repeated, rounding_floor
from ._streams.prior import USUAL_DELTA
from ._streams.result import Adapted
from ._streams.stream import Options, Stream


class QRState(NamedTuple):
    """Where a `qr_rls` stream stands.

    Attributes
    ----------
    weights : array, (..., channels, taps)
    factor : array, (..., channels * taps, channels * taps)
        The conjugate transpose of the R in the QR factorisation of the weighted data.
    history, silence, peak : array
        As in `RLSState`.

    Examples
    --------
    >>> from szego.adaptive import qr_rls
    >>> qr_rls([1, 2, 3], [2, 4, 6], 2).state.factor.shape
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
@repeatable("state", functools.partial(repeated, rotating=True))
@with_dask(over_chunks)
def qr_rls(
    x: ArrayLike,
    d: ArrayLike,
    taps: int,
    *,
    forgetting: ArrayLike = 1.0,
    delta: ArrayLike | None = USUAL_DELTA,
    multichannel: bool = False,
    state: QRState | None = None,
    start: Literal["delta", "exact"] = "delta",
    initial_weights: ArrayLike | None = None,
    freeze: ArrayLike | None = None,
    record_every: int | None = None,
    weighting: ArrayLike | None = None,
    fading: ArrayLike | None = None,
) -> Adapted:
    """Solve the problem of `rls` by Givens rotations, for ill-conditioned input.

    It updates the triangular factor of the data and never forms the normal equations, so its
    error grows with the data's condition number and not with the square. A sample costs
    O((channels taps)^2).

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    d : array, (..., n)
    taps, forgetting, delta, multichannel, start, initial_weights, freeze, record_every
        As for `rls`.
    weighting, fading : array, (..., n), optional
        As for `rls`.
    state : QRState, optional
        From an earlier result, to continue that stream.

    Returns
    -------
    Adapted
        ``output`` and ``error`` (..., n), ``weights`` (..., [channels,] taps) and ``state``.

    Notes
    -----
    The portable code computes in the precision of the signals; the kernel, in double.

    The guards are those of `rls`, but the floor under the information is near rounding. It leaves
    alone data of condition up to 5e5 in float32, and in float64 up to 1e9, or 1e14 without
    forgetting. The price is that a long tone with noise in `d` lets the other weights stray far,
    as true least squares does, and the error then bursts for about `taps` samples.

    Examples
    --------
    >>> from szego.adaptive import qr_rls
    >>> rows = [[2, 3, 4], [1, 2, 3]]
    >>> qr_rls(rows, [5, 6, 8], 1, multichannel=True, start="exact").weights.round(4)
    array([[ 3.3333],
           [-1.8333]])
    """
    controls = {"weighting": weighting, "fading": fading}
    options = Options(multichannel, state, initial_weights, freeze, record_every, controls)
    stream = Stream(QRState, x, d, taps, {"forgetting": forgetting, "delta": delta}, options)
    decay, prior = forgetting_and_delta(
        stream, forgetting, delta, used=start != "exact" and fading is None
    )
    floor = rounding_floor(stream.eps, decay)
    return least_squares(stream, givens_rls, decay, prior, floor, start=start, widen=False)
