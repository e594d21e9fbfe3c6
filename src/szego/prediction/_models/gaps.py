"""Models of records that have gaps. `ones` (batch, n) is 0 at those, and so is `x`."""

from ..._backend import (
    Array,
    arange,
    cast_like,
    host_view,
    namespace,
    real,
    sliding_windows,
    stop_gradient,
    to_double,
)
from ..._backend.dtypes import wide_epsilon
from ..._call import EstimateWarning, nan_unless, warn, where_items
from ..._numerics import abs2, safe, sequences
from ..._numerics.lags import lag_sums, pair_counts
from .burg import burg_over_stretches, lattice_rounding
from .recursion import ROUNDINGS, recursion


def whole_rows(ones: Array, order: int) -> Array:
    """For each order from 0, how many prediction errors span no gap."""
    xp, counts = namespace(ones), []
    for _ in range(order + 1):
        counts.append(xp.sum(ones, axis=-1))
        ones = ones[..., 1:] * ones[..., :-1]
    return xp.stack(counts, axis=-1)


def nan_unless_seen(fields: tuple[Array, ...], ones: Array, order: int) -> tuple[Array, ...]:
    """With no whole row a fit would give white noise, which looks like an answer."""
    xp = namespace(ones)
    enough = xp.any(xp.all(sliding_windows(ones > 0, order + 1), axis=2), axis=1)
    if (seen := host_view(enough)) is not None and not seen.all():
        warn(
            f"valid leaves an item with no {order + 1} samples on end, so its model is NaN",
            EstimateWarning,
        )
    return tuple(nan_unless(field, enough) for field in fields)


def yule_walker(x: Array, ones: Array, order: int) -> tuple[Array, ...]:
    """Each lag is the mean over its whole pairs, tapered as for a record with no gaps.

    Such lags need not be definite. An item for which they are not takes the plain sums, which are.
    """
    xp, (scaled, scale), ones = namespace(x), sequences.scale_to_peak(to_double(x)), to_double(ones)
    sums, pairs = lag_sums(scaled, order), pair_counts(ones, ones, order)
    usual = xp.clip(pairs[:, :1] - arange(order + 1, pairs), min=0.0)
    plain, rounding = sums / xp.clip(pairs[:, :1], min=1.0), ROUNDINGS * wide_epsilon(x)
    mended = plain * safe.divide(usual, pairs, pairs > 0)
    definite = xp.all(abs2(recursion(stop_gradient(mended), rounding)[2]) < 1, axis=1)
    a, variance, k = recursion(where_items(definite, mended, plain), rounding, definite=True)
    _warn_if_biased(x, ones, k, xp.any(pairs < usual, axis=1))
    return cast_like(a, x), cast_like(variance * scale * scale, real(x)), cast_like(k, x)


def _warn_if_biased(x: Array, ones: Array, k: Array, broken: Array) -> None:
    """Each gap's edges are a step, which drowns the weak parts of a spectrum. Burg's has none."""
    if (seen := host_view(broken)) is None or not seen.any():
        return
    x, ones, k = (host_view(v) for v in (x, ones, k))
    xp, order = namespace(x), k.shape[1]
    own = burg_over_stretches(x, cast_like(ones, real(x)), order, lattice_rounding(x))[2]
    chance = xp.clip(3 / xp.sqrt(xp.sum(ones, axis=1) + 1), min=0.02)
    if (seen & (xp.max(xp.abs(own - k), axis=1) > chance)).any():
        warn(
            "the gaps in valid bias the autocorrelation method on this signal: use method='burg'",
            EstimateWarning,
        )
