"""The FIR Wiener filter from samples."""

from typing import Any, Literal

from .._backend import Array, ArrayLike, epsilon, namespace
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
)
from .._dask import adapter, with_dask
from .._dask.arguments import Arguments
from .._numerics import linalg, sequences
from .._numerics.lags import cross_sums, lag_sums
from ..correlation._sums.regressors import regressor_gram
from ._fir import wiener_hopf


def _over_chunks(function: Any, arguments: Arguments) -> Array:
    return adapter.mapped(function, arguments, {"x": 2 if arguments["multichannel"] else 1, "y": 1})


@entry_point
@time_last("x", "y")
@with_dask(_over_chunks)
def fit(
    x: ArrayLike,
    y: ArrayLike,
    taps: int,
    *,
    multichannel: bool = False,
    method: Literal["least_squares", "correlation"] = "least_squares",
) -> Array:
    """The weights for which ``lfilter(w, 1, x)``, summed over the channels, comes nearest to `y`.

    If the data leaves the weights open, as when channels repeat one another or are silent, the
    result is finite and fits as well as any.

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    y : array, (..., n)
    taps : int
        Weights for each channel, at most `n`.
    multichannel : bool
        Whether `x` has an axis of channels.
    method : {"least_squares", "correlation"}
        "least_squares" is exact over the `n` samples, and is what `szego.adaptive.rls` tends to
        without forgetting; it costs O((channels taps)^3). "correlation" solves the Wiener-Hopf
        equations on the biased correlations. That adds an error of about ``taps / n``, but for one
        channel costs only O(taps^2).

    Returns
    -------
    array, (..., taps) or (..., channels, taps)

    Examples
    --------
    >>> from szego.wiener import fit
    >>> fit([1, 2, 0, -1], [2, 5, 2, -2], 2).round(9)
    array([2., 1.])
    """
    taps = checks.count("taps", taps)
    multichannel = checks.flag("multichannel", multichannel)
    checks.option("method", method, ("least_squares", "correlation"))
    context = Context({"x": x, "y": y})
    x, y = context.wide("x", x), context.wide("y", y)
    lines = checks.channels("x", x, multichannel)
    checks.axes("y", y, "n")
    checks.same_length(x=x, y=y)
    checks.at_least("x", x, taps, "samples, as many as taps")
    x, y = complex_if_any(lines, y)
    batch = checks.batch_shape(x=x.shape[:-2], y=y.shape[:-1])

    channels, n = x.shape[-2:]
    dense = (channels * taps) ** 2 * (channels > 1 or method == "least_squares")
    require_memory(dense, channels=channels, taps=taps)
    (w,) = map_slabs(
        lambda x, y: (_fit(x, y, taps, exact=method == "least_squares"),),
        flatten(x, 2, batch),
        flatten(y, 1, batch),
        cost=channels * n + dense,
    )
    w = context.narrow(unflatten(w, batch))
    return w if multichannel else w[..., 0, :]


def _fit(x: Array, y: Array, taps: int, *, exact: bool) -> Array:
    xp, (items, channels, _) = namespace(x), x.shape
    (x, units), (y, level) = sequences.scale_to_peak(x), sequences.scale_to_peak(y)
    good = all_finite(units) & xp.isfinite(level)
    cross = cross_sums(y[:, None, :], x, taps - 1)
    if channels == 1 and not exact:
        w = wiener_hopf(lag_sums(x, taps - 1), cross, epsilon(x))
    else:
        gram, power = regressor_gram(x, taps, head=True, tail=not exact)
        w = linalg.solve_semidefinite(gram, xp.reshape(cross, (items, channels * taps)), power)
    return nan_unless(
        xp.reshape(w, (items, channels, taps)) * (level[:, None] / units)[..., None], good
    )
