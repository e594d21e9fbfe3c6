"""Correlations of a Dask array, in one pass: each chunk of time is summed up, and the sums merged.

With `demean` the sums are taken round their own stretch's mean, and moved to the common one in a
merge. Taking the mean's square out at the end would cancel.
"""

import functools
from typing import Any, NamedTuple

from ..._backend import Array, arange, conj, namespace, to_double, to_length, zero_pad
from ..._call import all_finite, as_array, entry_point, nan_unless
from ..._dask import adapter
from ..._dask.arguments import Arguments
from ..._numerics import abs2, adjoint, linalg, sequences
from ..._numerics.lags import cross_sums, real_at_zero


class Stretch(NamedTuple):
    n: int
    mean: Array
    """Zeros without `demean`."""
    sums: Array
    head: Array = None
    """The first `max_lag` samples, or all; less the mean."""
    tail: Array = None


def covariance_over_chunks(function: Any, arguments: Arguments) -> Array:
    if arguments["weights"] is not None or arguments["valid"] is not None:
        return adapter.mapped(function, arguments, {"x": 2, "weights": 1, "valid": 1})
    summarise = functools.partial(_outer_sums, function, arguments["demean"])
    return adapter.reduced(function, arguments, 2, summarise, _merged_outer_sums, _covariance)


def autocorrelation_over_chunks(function: Any, arguments: Arguments) -> Array:
    if arguments["valid"] is not None:
        return adapter.mapped(function, arguments, {"x": 1, "valid": 1})
    summarise = functools.partial(_lag_sums, function, arguments["demean"], arguments["max_lag"])
    finish = functools.partial(_autocorrelation, arguments["biased"])
    return adapter.reduced(function, arguments, 1, summarise, _merged_lag_sums, finish)


def _centred(x: Array, demean: bool) -> tuple[Array, Array]:
    x = as_array("x", x)
    rest = sequences.remove_mean(to_double(x)) if demean else x
    return rest, to_double(x[..., :1]) - rest[..., :1]


def _common_mean(first: Stretch, second: Stretch) -> Array:
    return first.mean + (second.mean - first.mean) * (second.n / (first.n + second.n))


@entry_point
def _outer_sums(covariance: Any, demean: bool, x: Array) -> Stretch:
    (x, mean), (sensors, n) = _centred(x, demean), x.shape[-2:]
    x = to_length(x, max(n, sensors // 16 + 1))  # a short chunk is no transposed recording
    return Stretch(n, mean, to_double(covariance.__wrapped__(x)) * x.shape[-1])


@entry_point
def _merged_outer_sums(first: Stretch, second: Stretch) -> Stretch:
    n, apart = first.n + second.n, second.mean - first.mean
    between = apart @ adjoint(apart) * (first.n * second.n / n)
    return Stretch(n, _common_mean(first, second), first.sums + second.sums + between)


@entry_point
def _covariance(whole: Stretch) -> Array:
    return nan_unless(linalg.hermitian_part(whole.sums) / whole.n, all_finite(whole.sums, axes=2))


@entry_point
def _lag_sums(autocorrelation: Any, demean: bool, max_lag: int, x: Array) -> Stretch:
    (x, mean), n = _centred(x, demean), x.shape[-1]
    sums = to_length(
        to_double(autocorrelation.__wrapped__(x, min(max_lag, n - 1))) * n, max_lag + 1
    )
    ends = x[..., :max_lag], x[..., max(n - max_lag, 0) :]
    return Stretch(n, mean, sums, *(to_double(end) + 0 for end in ends))


@entry_point
def _merged_lag_sums(first: Stretch, second: Stretch) -> Stretch:
    mean = _common_mean(first, second)
    max_lag = first.sums.shape[-1] - 1
    first, second = _moved(first, mean), _moved(second, mean)
    late = zero_pad(second.head, first.tail.shape[-1], 0)
    early = first.tail
    across = cross_sums(
        to_length(late, 2 * max_lag + 1), to_length(early, 2 * max_lag + 1), max_lag
    )
    head = sequences.concat_broadcast(first.head, second.head)
    tail = namespace(mean).flip(sequences.concat_broadcast(first.tail, second.tail), axis=-1)
    sums = first.sums + second.sums + across
    return Stretch(
        first.n + second.n,
        mean,
        sums,
        head[..., :max_lag],
        namespace(mean).flip(tail[..., :max_lag], axis=-1),
    )


def _moved(part: Stretch, mean: Array) -> Stretch:
    """The samples add up to 0, so those that a lag pairs up add up to minus those it leaves out."""
    xp = namespace(mean)
    shift, lags = part.mean - mean, part.sums.shape[-1]
    first, last = (
        xp.cumulative_sum(to_length(x, lags - 1), include_initial=True, axis=-1)
        for x in (part.head, xp.flip(part.tail, axis=-1))
    )
    pairs = xp.clip(part.n - arange(lags, shift), min=0.0)
    sums = part.sums - conj(shift) * first - shift * conj(last) + pairs * abs2(shift)
    return Stretch(part.n, mean, sums, part.head + shift, part.tail + shift)


@entry_point
def _autocorrelation(biased: bool, whole: Stretch) -> Array:
    r = real_at_zero(whole.sums) / (
        whole.n - (not biased) * arange(whole.sums.shape[-1], whole.sums)
    )
    return nan_unless(r, namespace(r).isfinite(r[..., 0]))
