"""Choosing the order of an autoregressive model."""

import math
from typing import Literal

from .._backend import Array, ArrayLike, arange, namespace, tiny, to_double
from .._call import as_array, checks, entry_point, time_last
from .._numerics import abs2
from ._lpc import uncut_lpc


@entry_point
@time_last("x")
def select_order(
    x: ArrayLike,
    max_order: int,
    *,
    criterion: Literal["aic", "aicc", "bic", "fpe"] = "aic",
    method: Literal["burg", "autocorrelation"] = "burg",
    demean: bool = False,
) -> Array:
    """The order, from 0 to `max_order`, that minimises an information criterion.

    One recursion gives the error power ``E`` of every order ``p``. For ``n`` samples:

    ======  ==========================================
    "aic"   ``n ln E + 2 p``
    "aicc"  ``n ln E + 2 (p + 1) n / (n - p - 2)``
    "bic"   ``n ln E + p ln n``
    "fpe"   ``E (n + p) / (n - p)``
    ======  ==========================================

    BIC finds the true order of a long record. The others aim at the best prediction and tend to
    take a few more; AICc is the one for short records.

    Parameters
    ----------
    x : array, (..., n)
    max_order : int
        Less than `n`.
    criterion : {"aic", "aicc", "bic", "fpe"}
    method : {"burg", "autocorrelation"}
    demean : bool
        As for `lpc`.

    Returns
    -------
    integer array, (...)
        0 for silence, and -1 for an item with NaN or inf.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, prediction
    >>> x = filters.lfilter(1, [1, -1.2, 0.7], np.random.default_rng(0).standard_normal(2000))
    >>> int(prediction.select_order(x, 10, criterion="bic"))
    2
    """
    x = as_array("x", x)
    checks.axes("x", x, "n")
    xp, n = namespace(x), x.shape[-1]
    checks.below("max_order", checks.count("max_order", max_order, 0), n, "samples")
    checks.option("criterion", criterion, ("aic", "aicc", "bic", "fpe"))
    checks.option("method", method, ("burg", "autocorrelation"))
    a, _, k = uncut_lpc(x, max_order, method, demean)

    shrink = xp.clip(1 - abs2(to_double(k)), min=tiny(k))
    fit = n * xp.cumulative_sum(xp.log(shrink), axis=-1, include_initial=True)
    p = arange(max_order + 1, shrink)
    penalty = {
        "aic": 2 * p,
        "aicc": xp.where(n - p > 2, 2 * (p + 1) * n / (n - p - 2), math.inf),
        "bic": p * math.log(n),
        "fpe": n * xp.log((n + p) / (n - p)),
    }[criterion]
    return xp.where(xp.isfinite(a[..., 0]), xp.argmin(fit + penalty, axis=-1), -1)
