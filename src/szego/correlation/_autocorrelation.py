"""The sample autocorrelation."""

from .._backend import Array, ArrayLike, arange, namespace
from .._call import (
    any_length,
    as_array,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    time_last,
    unflatten,
)
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import sequences
from .._numerics.lags import by_signal, is_short, lag_sums
from ._sums.chunks import autocorrelation_over_chunks


@entry_point
@any_length("x")
@time_last("x")
@with_dask(autocorrelation_over_chunks)
def autocorrelation(
    x: ArrayLike, max_lag: int, *, biased: bool = True, demean: bool = False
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

    Returns
    -------
    array, (..., max_lag + 1)

    Examples
    --------
    >>> from szego.correlation import autocorrelation
    >>> autocorrelation([1, 2, 3, 4], 2)
    array([7.5 , 5.  , 2.75])
    """
    x = as_array("x", x)
    checks.axes("x", x, "n")
    max_lag = checks.count("max_lag", max_lag, 0)
    n = x.shape[-1]
    checks.below("max_lag", max_lag, n, "samples")
    biased = checks.flag("biased", biased)
    if checks.flag("demean", demean):
        x = sequences.remove_mean(x)

    (sums,) = _lag_sums(flatten(x, 1), max_lag=max_lag)
    r = sums / (n if biased else n - arange(max_lag + 1, x))
    return unflatten(nan_unless(r, namespace(x).isfinite(r[:, 0])), x.shape[:-1])


def _adjoint(x: Array, _: Array, by_sums: Array, *, max_lag: int) -> tuple[Array, ...]:
    return map_slabs(lambda *slab: (by_signal(*slab),), x, by_sums, cost=2 * x.shape[1])


@primitive(
    kernel="lag_sums",
    when=lambda x, max_lag: is_short(x.shape[1], max_lag),
    rule=Rule(
        "lag_sums",
        lambda x, max_lag: [((x.shape[0], max_lag + 1), x)],
        _adjoint,
        "adjoints.lag_sums",
    ),
)
def _lag_sums(x: Array, *, max_lag: int) -> tuple[Array, ...]:
    return map_slabs(lambda part: (lag_sums(part, max_lag),), x, cost=x.shape[1])
