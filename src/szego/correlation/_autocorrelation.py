"""The sample autocorrelation."""

from .._backend import Array, ArrayLike, arange, namespace
from .._call import (
    any_length,
    as_array,
    checks,
    entry_point,
    flatten,
    gaps,
    map_slabs,
    nan_unless,
    time_last,
    unflatten,
)
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import safe, sequences
from .._numerics.lags import by_signal, is_short, lag_sums, pair_counts
from ._sums.chunks import autocorrelation_over_chunks


@entry_point
@any_length("x", "valid")
@time_last("x")
@with_dask(autocorrelation_over_chunks)
def autocorrelation(
    x: ArrayLike,
    max_lag: int,
    *,
    biased: bool = True,
    demean: bool = False,
    valid: ArrayLike | None = None,
) -> Array:
    """Estimate ``r[k] = E[x[n] conj(x[n - k])]`` for the lags from 0 to `max_lag`.

    Few lags are summed directly and many go through the FFT.

    Parameters
    ----------
    x : array, (..., n)
    max_lag : int
        Less than `n`.
    biased : bool
        Divide every sum by ``n``, which keeps the Toeplitz matrix of `r` positive semidefinite.
        If False, divide by ``n - k``.
    demean : bool
        Subtract the mean first.
    valid : array of bool, (..., n), optional
        False at gaps and padding, where `x` may be NaN. Sums are then divided by the number of
        valid samples, or if not `biased` by that of the valid pairs, as in statsmodels' `acovf`.

    Returns
    -------
    array, (..., max_lag + 1)

    Examples
    --------
    >>> from szego.correlation import autocorrelation
    >>> autocorrelation([1, 2, 3, 4], 2)
    array([7.5 , 5.  , 2.75])
    """
    x, ones = (as_array("x", x), None) if valid is None else gaps.signal_and_mask(x, valid, demean)
    checks.axes("x", x, "n")
    max_lag = checks.count("max_lag", max_lag, 0)
    n = x.shape[-1]
    checks.below("max_lag", max_lag, n, "samples")
    biased = checks.flag("biased", biased)
    if checks.flag("demean", demean) and ones is None:
        x = sequences.remove_mean(x)

    (sums,) = _lag_sums(flatten(x, 1), max_lag=max_lag)
    if ones is None:
        r = sums / (n if biased else n - arange(max_lag + 1, x))
    else:
        terms = flatten(pair_counts(ones, ones, 0 if biased else max_lag), 1, x.shape[:-1])
        r = sums * safe.divide(1.0, terms, terms > 0)
    return unflatten(nan_unless(r, namespace(x).isfinite(r[:, 0])), x.shape[:-1])


def _adjoint(x: Array, _: Array, by_sums: Array, *, max_lag: int) -> tuple[Array, ...]:
    return map_slabs(lambda *slab: (by_signal(*slab),), x, by_sums, cost=2 * x.shape[1])


@primitive(
    kernel="lag_sums",
    when=lambda x, max_lag: is_short(x.shape[1], max_lag, compiled=True),
    rule=Rule(
        "lag_sums",
        lambda x, max_lag: [((x.shape[0], max_lag + 1), x)],
        _adjoint,
        "adjoints.lag_sums",
    ),
)
def _lag_sums(x: Array, *, max_lag: int) -> tuple[Array, ...]:
    return map_slabs(lambda part: (lag_sums(part, max_lag),), x, cost=x.shape[1])
