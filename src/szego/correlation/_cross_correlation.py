"""The sample cross-correlation."""

from .._backend import Array, ArrayLike, arange, conj
from .._call import Vectors, checks, entry_point, map_slabs, time_last
from .._dask import with_dask
from .._numerics import sequences
from .._numerics.lags import cross_sums


@entry_point
@time_last("y", "x")
@with_dask(y=1, x=1)
def cross_correlation(
    y: ArrayLike,
    x: ArrayLike,
    max_lag: int,
    *,
    two_sided: bool = False,
    biased: bool = True,
    demean: bool = False,
) -> Array:
    """Estimate ``r[k] = E[y[n] conj(x[n - k])]``. It peaks at the delay of `y` behind `x`.

    Few lags are summed directly and many go through the FFT.

    Parameters
    ----------
    y, x : array, (..., n)
    max_lag : int
        Less than `n`.
    two_sided : bool
        Give the lags from ``-max_lag`` on, instead of from 0.
    biased, demean : bool
        As for `autocorrelation`.

    Returns
    -------
    array, (..., max_lag + 1) or (..., 2 max_lag + 1)

    Examples
    --------
    >>> from szego.correlation import cross_correlation
    >>> cross_correlation([0, 4, 0, 0], [1, 0, 0, 0], 1, two_sided=True)
    array([0., 0., 1.])
    """
    given = Vectors({"y": y, "x": x}, widen=False)
    xp, (y, x) = given.xp, given.arrays
    checks.same_length(y=y, x=x)
    max_lag = checks.count("max_lag", max_lag, 0)
    n = x.shape[-1]
    checks.below("max_lag", max_lag, n, "samples")
    two_sided = checks.flag("two_sided", two_sided)
    terms = n if checks.flag("biased", biased) else n - arange(max_lag + 1, x)
    if checks.flag("demean", demean):
        y, x = sequences.remove_mean(y), sequences.remove_mean(x)

    def slab(y: Array, x: Array) -> tuple[Array]:
        r = cross_sums(y, x, max_lag) / terms
        if two_sided:
            r = xp.concat(
                [xp.flip(conj(cross_sums(x, y, max_lag) / terms)[:, 1:], axis=-1), r], axis=-1
            )
        return (r,)

    (r,) = map_slabs(slab, given.flat(y), given.flat(x, shared=True), cost=2 * n)
    return given.result(given.unflat(r))
