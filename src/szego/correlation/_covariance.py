"""The sample covariance between sensors."""

import math

from .._backend import Array, ArrayLike, stop_gradient, tiny
from .._call import (
    Context,
    any_length,
    checks,
    entry_point,
    flatten,
    gaps,
    require_memory,
    time_last,
    unflatten,
)
from .._dask import with_dask
from .._numerics import safe, sequences
from ._sums.chunks import covariance_over_chunks
from ._sums.outer import mean_outer_product, weighted_outer_product


@entry_point
@any_length("x", "weights", "valid")
@time_last("x")
@with_dask(covariance_over_chunks)
def covariance(
    x: ArrayLike,
    *,
    demean: bool = False,
    weights: ArrayLike | None = None,
    valid: ArrayLike | None = None,
) -> Array:
    """Estimate ``R[i, j] = E[x_i conj(x_j)]``, the input of the direction finders.

    Unlike `numpy.cov`, this keeps the mean unless told, divides by ``n``, and takes batches.

    Parameters
    ----------
    x : array, (..., sensors, n)
        Audio readers return (n, channels): transpose that first.
    demean : bool
        Subtract each sensor's mean first.
    weights : array, (..., n), optional
        Each snapshot's weight, such as a time-frequency mask. It is not negative, and sums are
        divided by that of the weights. A mask of zeros gives zeros, and finite gradients.
    valid : array of bool, (..., n), optional
        False at gaps and padding, where `x` may be NaN. It holds for all sensors.

    Returns
    -------
    array, (..., sensors, sensors)
        Exactly Hermitian.

    Examples
    --------
    >>> from szego.correlation import covariance
    >>> covariance([[1, -1], [2, 0]])
    array([[1., 1.],
           [1., 2.]])
    """
    context = Context({"x": x}, {"weights": weights, "valid": valid})
    x = context.array("x", x)
    checks.axes("x", x, "sensors", "n")
    checks.sensors_first("x", x)
    require_memory(math.prod(x.shape[:-1]) * x.shape[-2], shape=tuple(x.shape))
    demean = checks.flag("demean", demean)
    if weights is None and valid is None:
        x = sequences.remove_mean(x) if demean else x
        return unflatten(mean_outer_product(flatten(x, 2))[0], x.shape[:-2])

    x, shares = _with_shares(context, x, weights, valid)
    batch = checks.batch_shape(x=x.shape[:-2], weights=shares.shape[:-1])
    x, shares = flatten(x, 2, batch), flatten(shares, 1, batch)
    for _ in range(2 * demean):  # the second round takes out the first's rounding
        x = x - context.xp.sum(x * shares[:, None, :], axis=2, keepdims=True)
    return unflatten(weighted_outer_product(x, shares)[0], batch)


def _with_shares(
    context: Context, x: Array, weights: ArrayLike, valid: ArrayLike
) -> tuple[Array, Array]:
    """`x` with zeros in its gaps, and weights that add up to 1, or are all 0."""
    xp, n = context.xp, x.shape[-1]
    if weights is not None:
        checks.not_negative("weights", weights)
        weights = gaps.by_sample("weights", context.real("weights", weights), n)
        weights = xp.where(weights < 0, math.nan, weights)  # where the check cannot see
    if valid is not None:
        flags = gaps.mask(context, valid, n)
        x, ones = gaps.without_gaps(x, flags[..., None, :], demean=False)
        if weights is not None:
            checks.batch_shape(weights=weights.shape[:-1], valid=flags.shape[:-1])
        weights = ones[..., 0, :] if weights is None else xp.where(flags, weights, 0.0)
    total = xp.sum(weights, axis=-1, keepdims=True)
    # The gradient is as large as the inverse of the total, so a faint mask's would overflow.
    faint = total <= tiny(total) ** 0.5
    weights, total = (xp.where(faint, stop_gradient(v), v) for v in (weights, total))
    return x, weights * safe.divide(1.0, total, ~(total <= tiny(total)))
