"""The sample cross-correlation."""

from .._backend import Array, ArrayLike, arange, conj, to_length
from .._call import Vectors, checks, entry_point, map_slabs, time_last
from .._dask import with_dask
from .._numerics import safe, sequences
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
    y, x : array, (..., n) and (..., m)
        Both start at time 0. The shorter counts as 0 past its end.
    max_lag : int
        Less than the greater length.
    two_sided : bool
        Give the lags from ``-max_lag`` on, instead of from 0.
    biased, demean : bool
        As for `autocorrelation`. Sums are divided by the greater length, or if not `biased` by the
        number of samples that overlap.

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
    max_lag = checks.count("max_lag", max_lag, 0)
    n = max(y.shape[-1], x.shape[-1])
    checks.below("max_lag", max_lag, n, "samples")
    two_sided = checks.flag("two_sided", two_sided)
    biased = checks.flag("biased", biased)
    if checks.flag("demean", demean):
        y, x = sequences.remove_mean(y), sequences.remove_mean(x)

    def means(y: Array, x: Array) -> Array:
        sums = cross_sums(to_length(y, n), to_length(x, n), max_lag)
        if biased:
            return sums / n
        terms = xp.clip(y.shape[1] - arange(max_lag + 1, x), max=float(x.shape[1]))
        return safe.divide(sums, terms, terms > 0)

    def slab(y: Array, x: Array) -> tuple[Array]:
        r = means(y, x)
        if two_sided:
            r = xp.concat([xp.flip(conj(means(x, y))[:, 1:], axis=-1), r], axis=-1)
        return (r,)

    (r,) = map_slabs(slab, given.flat(y), given.flat(x, shared=True), cost=2 * n)
    return given.result(given.unflat(r))
