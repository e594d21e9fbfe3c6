"""Choosing the order of a vector autoregressive model."""

import math
from typing import Literal

from .._backend import Array, ArrayLike, arange, cast_like, epsilon, eye, namespace, stop_gradient
from .._call import all_finite, checks, entry_point, flatten, map_slabs, time_last, unflatten
from .._numerics import adjoint, linalg
from ._models.vector import checked_channels, delayed_rows, widened


@entry_point
@time_last("x")
def vector_select_order(
    x: ArrayLike,
    max_order: int,
    *,
    criterion: Literal["aic", "hqic", "bic"] = "aic",
    demean: bool = False,
) -> Array:
    """The order, from 0 to `max_order`, of the VAR that minimises an information criterion.

    All orders are fitted by least squares to the same ``m = n - max_order`` samples, as statsmodels
    does. The criterion is ``m ln det(covariance)``, plus for each real or complex coefficient 2
    ("aic"), ``2 ln ln m`` ("hqic") or ``ln m`` ("bic"). Dead and repeated channels do not count.

    Parameters
    ----------
    x : array, (..., channels, n)
        With more than ``(max_order + 1) (channels + 1)`` samples.
    max_order : int
    criterion : {"aic", "hqic", "bic"}
    demean : bool
        As for `vector_lpc`.

    Returns
    -------
    integer array, (...)
        0 for silence, and -1 for an item with NaN or inf.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.prediction import vector_select_order
    >>> e = np.random.default_rng(0).standard_normal((2, 500))
    >>> int(vector_select_order([e[0], e[1] + np.roll(e[0], 3)], 6, criterion="bic"))
    3
    """
    x, max_order = checked_channels(x, "max_order", max_order, whole_rows=False)
    size, n = x.shape[-2:]
    checks.at_least("x", x, (max_order + 1) * (size + 1), f"samples for max_order={max_order}")
    checks.option("criterion", criterion, ("aic", "hqic", "bic"))
    demean, m = checks.flag("demean", demean), n - max_order
    price = {"aic": 2, "hqic": 2 * math.log(math.log(m + (m < 3))), "bic": math.log(m)}[criterion]

    def slab(x: Array) -> tuple[Array]:
        xp = namespace(x)
        rows = xp.roll(delayed_rows(widened(stop_gradient(x), demean), max_order), -size, axis=1)
        gram = linalg.or_identity(rows @ adjoint(rows), good := all_finite(x, axes=2))
        power = linalg.diagonal(gram)
        unit = 1 / xp.sqrt(xp.where(power > 0, power, 1.0))
        load = 4 * gram.shape[1] * epsilon(gram)
        gram = gram * unit[:, :, None] * unit[:, None, :] + load * eye(gram.shape[1], unit)
        # The present comes last. An order's errors are what the later blocks of its rows hold.
        last = xp.reshape(
            linalg.cholesky(gram)[:, -size:, :], (x.shape[0], size, max_order + 1, size)
        )
        last = xp.flip(xp.permute_dims(last, (0, 2, 1, 3)), axis=1)
        errors = xp.flip(xp.cumulative_sum(last @ adjoint(last), axis=1), axis=1)
        pivots = linalg.diagonal(linalg.cholesky(errors)) ** 2
        exact = max(epsilon(gram) ** 0.625, 16 * load)  # below which more orders only shed load
        live = cast_like(pivots[:, :1, :] > exact, pivots)
        fit = m * xp.sum(live * xp.log(xp.clip(pivots, min=exact)), axis=2)
        scores = fit + price * xp.sum(live, axis=2) ** 2 * arange(max_order + 1, fit)
        return (xp.where(good, xp.argmin(scores, axis=1), -1),)

    (order,) = map_slabs(slab, flatten(x, 2), cost=size * n * (max_order + 1))
    return unflatten(order, tuple(x.shape[:-2]))
