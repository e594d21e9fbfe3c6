"""A signal whitened by its own model."""

from .._backend import Array, ArrayLike, namespace
from .._call import as_array, checks, entry_point, nan_unless, time_last
from .._numerics import safe, sequences
from ._lpc import Method, uncut_lpc
from ._residual import residual


@entry_point
@time_last("x")
def innovations(
    x: ArrayLike, order: int, *, method: Method = "autocorrelation", demean: bool = False
) -> Array:
    """Whiten a signal: the `residual` of its own `lpc` model, scaled to unit variance.

    The first `order` samples are predicted from zeros, and so are larger than the rest.

    Parameters
    ----------
    x : array, (..., n)
    order, method, demean
        As for `lpc`.

    Returns
    -------
    array, (..., n)
        Zeros for silence and for an exactly predictable signal, which bring nothing new.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, prediction
    >>> x = filters.lfilter(3, [1, -0.9], np.random.default_rng(0).standard_normal(2000))
    >>> print(prediction.innovations(x, 1).var().round(1))
    1.0
    """
    x = as_array("x", x)
    checks.axes("x", x, "n")
    if checks.flag("demean", demean):
        x = sequences.remove_mean(x)
    xp, x = namespace(x), sequences.scale_to_peak(x)[0]
    a, variance, _ = uncut_lpc(x, order, method)
    new = (variance > 0)[..., None]
    white = safe.divide(residual(a, x), xp.sqrt(xp.where(new, variance[..., None], 1.0)), new)
    return nan_unless(white, xp.isfinite(variance))
