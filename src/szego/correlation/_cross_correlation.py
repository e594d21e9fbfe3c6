"""The sample cross-correlation."""

from typing import Any

from .._backend import Array, ArrayLike, arange, conj, to_length
from .._call import Context, Vectors, checks, entry_point, gaps, map_slabs, time_last
from .._dask import with_dask
from .._numerics import safe, sequences
from .._numerics.lags import cross_sums, pair_counts


@entry_point
@time_last("y", "x")
@with_dask(y=1, x=1, valid=1)
def cross_correlation(
    y: ArrayLike,
    x: ArrayLike,
    max_lag: int,
    *,
    two_sided: bool = False,
    biased: bool = True,
    demean: bool = False,
    valid: ArrayLike | None = None,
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
    valid : array of bool, (..., n), optional
        As for `autocorrelation`. It holds for both signals, and is as long as the longer.

    Returns
    -------
    array, (..., max_lag + 1) or (..., 2 max_lag + 1)

    Examples
    --------
    >>> from szego.correlation import cross_correlation
    >>> cross_correlation([0, 4, 0, 0], [1, 0, 0, 0], 1, two_sided=True)
    array([0., 0., 1.])
    """
    context = Context({"y": y, "x": x}, {"valid": valid})
    given = Vectors({"y": context.array("y", y), "x": context.array("x", x)}, widen=False)
    xp, n = given.xp, max(v.shape[-1] for v in given.arrays)
    max_lag = checks.count("max_lag", max_lag, 0)
    checks.below("max_lag", max_lag, n, "samples")
    two_sided, biased = checks.flag("two_sided", two_sided), checks.flag("biased", biased)
    demean, masks = checks.flag("demean", demean), [None, None]
    if valid is not None:
        flags = gaps.mask(context, valid, n)
        pairs = [gaps.without_gaps(v, flags[..., : v.shape[-1]], demean) for v in given.arrays]
        given = Vectors({"y": pairs[0][0], "x": pairs[1][0]}, widen=False)
        masks = [given.flat(to_length(ones, n)) for _, ones in pairs]
    y, x = (sequences.remove_mean(v) if demean and valid is None else v for v in given.arrays)

    def means(y: Array, x: Array, later: Any, earlier: Any) -> Array:
        sums = cross_sums(to_length(y, n), to_length(x, n), max_lag)
        if later is not None:
            either = xp.sum(xp.maximum(later, earlier), axis=1, keepdims=True)
            terms = either if biased else pair_counts(later, earlier, max_lag)
        elif biased:
            return sums / n
        else:
            terms = xp.clip(y.shape[1] - arange(max_lag + 1, x), max=float(x.shape[1]))
        return safe.divide(sums, terms, terms > 0)

    def slab(y: Array, x: Array, *ones: Array) -> tuple[Array]:
        r = means(y, x, *ones)
        if two_sided:
            r = xp.concat([xp.flip(conj(means(x, y, *ones[::-1]))[:, 1:], axis=-1), r], axis=-1)
        return (r,)

    (r,) = map_slabs(slab, given.flat(y), given.flat(x, shared=True), *masks, cost=2 * n)
    return given.result(given.unflat(r))
