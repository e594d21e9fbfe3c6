"""From a prediction-error filter to its lags."""

from .._backend import Array, ArrayLike, ones
from .._call import Vectors, all_finite, checks, entry_point, nan_unless
from ..correlation._arma_autocorrelation import unit_lags


@entry_point
def poly_to_autocorrelation(a: ArrayLike, variance: ArrayLike) -> Array:
    """The lags from which `levinson` gives this model.

    For a stable `a` they are the autocorrelation of the process. The model of an exactly
    predictable signal has variance 0 and has lost their scale: it gives zeros, or NaN.

    Parameters
    ----------
    a : array, (..., order + 1)
    variance : float or array, (...)

    Returns
    -------
    array, (..., order + 1)

    Examples
    --------
    >>> from szego.prediction import poly_to_autocorrelation
    >>> poly_to_autocorrelation([1, -3 / 8, -3 / 8, 1 / 8], 21 / 32).round(6)
    array([1.  , 0.5 , 0.5 , 0.25])
    """
    given = Vectors({"a": a}, {"variance": variance})
    (a,), (power,) = given.arrays, given.values
    checks.leading("a", a)
    given.fits(2 * a.shape[-1] ** 2, order=a.shape[-1] - 1)
    r = unit_lags(ones((1,), a), a, a.shape[-1])
    return given.result(power[..., None] * nan_unless(r, all_finite(r)))
