"""Fitting a vector autoregressive model to samples."""

from typing import Literal

from .._backend import Array, ArrayLike, epsilon, eye, namespace
from .._call import all_finite, checks, entry_point, flatten, map_slabs, time_last
from .._dask import with_dask
from .._numerics import adjoint, linalg
from .._numerics.lags import cross_sums
from ..correlation._sums.normal_equations import by_normal_equations
from ..correlation._sums.outer import mean_outer_product
from ._models.vector import (
    VectorARModel,
    checked_channels,
    delayed_rows,
    from_rows,
    vector_model,
    widened,
)
from ._vector_levinson import whittle


@entry_point
@time_last("x")
@with_dask(x=2)
def vector_lpc(
    x: ArrayLike,
    order: int,
    *,
    method: Literal["autocorrelation", "covariance"] = "autocorrelation",
    demean: bool = False,
) -> VectorARModel:
    """Fit a vector autoregressive model (VAR) to each group of channels.

    The channels may differ in unit. A dead or a repeated one gives the predictor of least norm.

    Parameters
    ----------
    x : array, (..., channels, n)
    order : int
    method : {"autocorrelation", "covariance"}
        "autocorrelation" is `vector_levinson` on the biased lags, and gives a stable model.
        "covariance" is least squares on the samples that have a full past, as statsmodels' VAR is.
        It is the better on short or nearly unstable records, and needs
        ``n >= order (channels + 1)``.
    demean : bool
        Subtract each channel's mean first. Then pass `demean` to `vector_forecast` too.

    Returns
    -------
    VectorARModel
        ``a`` (..., order + 1, channels, channels) and ``covariance`` (..., channels, channels).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.prediction import vector_lpc
    >>> e = np.random.default_rng(0).standard_normal(101)
    >>> vector_lpc([e[1:], 2 * e[:-1]], 1, method="covariance").a[1, 1].round(6) + 0
    array([-2.,  0.])
    """
    checks.option("method", method, ("autocorrelation", "covariance"))
    x, order = checked_channels(x, "order", order, whole_rows=method == "covariance")
    demean, (channels, n) = checks.flag("demean", demean), x.shape[-2:]
    fit = _by_least_squares if method == "covariance" else _by_lags
    cost = channels * n * (order + 1 if method == "covariance" else 1)
    fields = map_slabs(lambda part: fit(widened(part, demean), order), flatten(x, 2), cost=cost)
    return vector_model(fields, x, tuple(x.shape[:-2]))


def _by_lags(x: Array, order: int) -> tuple[Array, Array]:
    xp, (_, size, n) = namespace(x), x.shape
    if size <= 6:  # too few for matrix products to pay
        lags = xp.stack([cross_sums(x, x[:, c : c + 1, :], order).mT for c in range(size)], axis=3)
    else:
        mirror = adjoint(x)
        lags = xp.stack([x[..., k:] @ mirror[:, : n - k, :] for k in range(order + 1)], axis=1)
    return whittle(lags / n, epsilon(x))


def _by_least_squares(x: Array, order: int) -> tuple[Array, Array]:
    xp, (items, size, _) = namespace(x), x.shape
    rows, a = delayed_rows(x, order), xp.broadcast_to(eye(size, x), (items, size, size))
    if order:
        (gram,) = mean_outer_product(rows)
        past = gram[:, size:, size:]
        weights = by_normal_equations(past, gram[:, size:, :size], linalg.diagonal(past))
        a = xp.concat([a, -adjoint(weights)], axis=2)
    (covariance,) = mean_outer_product(a @ rows)  # the quadratic form in `gram` would cancel
    return from_rows(a, covariance, all_finite(x, axes=2))
