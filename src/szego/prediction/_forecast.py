"""Applying an autoregressive model to a signal."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    as_array,
    checks,
    demeaned,
    divide,
    mark,
    namespace,
    normalised,
    padded,
    quiet,
)
from ..filters import lfilter
from ..filters._convolve import convolution
from ..filters._response import quotient
from ._lpc import lpc
from ._synthesis import framed_residual


@quiet
def forecast(a: ArrayLike, x: ArrayLike, steps: int) -> Array:
    """The samples that the model predicts after the end of `x`.

    The model has no mean: subtract it from `x`, and add it to the result.

    Parameters
    ----------
    a : array, (..., order + 1)
    x : array, (..., n)
        At least `order` samples.
    steps : int

    Returns
    -------
    array, (..., steps)

    Examples
    --------
    >>> from szego.prediction import forecast
    >>> forecast([1, -2, 1], [1, 2, 3], 2)
    array([4., 5.])
    """
    steps = checks.count("steps", steps, 0)
    given = Vectors({"a": a, "x": x})
    a, x = given.arrays
    checks.leading("a", a)
    order, n = a.shape[-1] - 1, x.shape[-1]
    checks.at_least("x", x, order, "samples, the order of a")
    given.fits(steps, steps=steps)
    owed = convolution(a, padded(x[..., n - order :], 1, 0))[..., order + 1 :]
    return given.result(quotient(-owed, a, steps))


@quiet
def residual(a: ArrayLike, x: ArrayLike, *, hop: int | None = None) -> Array:
    """The prediction error ``e[n] = sum_j a[j] x[n - j]``, with zeros before the first sample.

    `synthesize` gives `x` back.

    Parameters
    ----------
    a : array, (..., order + 1), or with `hop` (..., ceil(n / hop), order + 1)
    x : array, (..., n)
    hop : int, optional
        The samples for which each frame of `a` holds.

    Returns
    -------
    array, (..., n)

    Examples
    --------
    >>> from szego.prediction import residual
    >>> residual([1, -1], [1, 2, 4])
    array([1., 1., 2.])
    """
    if hop is not None:
        return framed_residual(a, x, hop)
    given = Vectors({"a": a, "x": x})
    a, x = given.arrays
    return given.narrow(lfilter(a, 1, x))


@quiet
def innovations(
    x: ArrayLike, order: int, *, method: str = "autocorrelation", demean: bool = False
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
        x = demeaned(x)
    xp, x = namespace(x), normalised(x)[0]
    a, variance, _ = lpc(x, order, method=method)
    new = (variance > 0)[..., None]
    white = divide(residual(a, x), xp.sqrt(xp.where(new, variance[..., None], 1.0)), new)
    return mark(white, xp.isfinite(variance))
