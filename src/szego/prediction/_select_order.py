"""Choosing the order of an autoregressive model."""

import math
from typing import Literal

from .._backend import Array, ArrayLike, arange, device, namespace, tiny, to_double
from .._call import as_array, checks, entry_point, gaps, time_last
from .._numerics import abs2
from ._lpc import uncut_lpc
from ._models.gaps import whole_rows


@entry_point
@time_last("x")
def select_order(
    x: ArrayLike,
    max_order: int,
    *,
    criterion: Literal["aic", "aicc", "bic", "fpe"] = "aic",
    method: Literal["burg", "autocorrelation"] = "burg",
    demean: bool = False,
    valid: ArrayLike | None = None,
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
    valid : array of bool, (..., n), optional
        As for `lpc`. Only valid samples count towards ``n``, and an order's gain counts by the
        share of its errors that span no gap.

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
    given = x
    x, ones = (as_array("x", x), None) if valid is None else gaps.signal_and_mask(x, valid, False)
    checks.axes("x", x, "n")
    xp, n = namespace(x), x.shape[-1]
    checks.below("max_order", checks.count("max_order", max_order, 0), n, "samples")
    checks.option("criterion", criterion, ("aic", "aicc", "bic", "fpe"))
    checks.option("method", method, ("burg", "autocorrelation"))
    a, _, k = uncut_lpc(given, max_order, method, demean, valid)

    shrink = xp.clip(1 - abs2(to_double(k)), min=tiny(k))
    p = arange(max_order + 1, shrink)
    if ones is None:
        n = worth = xp.full((), n, dtype=shrink.dtype, device=device(shrink))
    else:  # each order's coefficient rests on the errors that span no gap, which get fewer
        whole = whole_rows(to_double(ones), max_order)
        n = xp.clip(whole[..., :1], min=1.0)
        worth = (n * whole / xp.clip(n - p, min=1.0))[..., 1:]
    fit = xp.cumulative_sum(worth * xp.log(shrink), axis=-1, include_initial=True)
    penalty = {
        "aic": 2 * p,
        "aicc": xp.where(n - p > 2, 2 * (p + 1) * n / (n - p - 2), math.inf),
        "bic": p * xp.log(n),
        "fpe": xp.where(n > p, n * xp.log((n + p) / (n - p)), math.inf),
    }[criterion]
    return xp.where(xp.isfinite(a[..., 0]), xp.argmin(fit + penalty, axis=-1), -1)
