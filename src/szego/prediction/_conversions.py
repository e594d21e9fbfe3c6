"""Between a prediction-error filter, its reflection coefficients and its lags."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    contiguous,
    entry_point,
    finite,
    mark,
    ones,
    unstack,
)
from ..correlation._arma import unit_lags
from ..filters._schur_cohn import schur_cohn
from ._model import order_zero, step_up


@entry_point
def poly_to_reflection(a: ArrayLike) -> Array:
    """The reflection coefficients of a prediction-error filter, by the step-down recursion.

    The filter is stable if all have a modulus below 1. One of modulus 1, as for an exactly
    predictable signal, leaves those before it open: the values given then lead back to `a`, or
    are NaN if none do.

    Parameters
    ----------
    a : array, (..., order + 1)
        It is divided by ``a[0]``.

    Returns
    -------
    array, (..., order)

    Examples
    --------
    >>> from szego.prediction import poly_to_reflection
    >>> poly_to_reflection([1, -3 / 8, -3 / 8, 1 / 8]).round(4)
    array([-0.5   , -0.3333,  0.125 ])
    """
    given = Vectors({"a": a})
    (a,) = given.arrays
    checks.leading("a", a)
    return given.result(mark(schur_cohn(a, given.eps)[0], a[..., 0] != 0))


@entry_point
def reflection_to_poly(k: ArrayLike) -> Array:
    """The prediction-error filter with these reflection coefficients, by the step-up recursion.

    Parameters
    ----------
    k : array, (..., order)

    Returns
    -------
    array, (..., order + 1)

    Examples
    --------
    >>> from szego.prediction import reflection_to_poly
    >>> reflection_to_poly([-1 / 2, -1 / 3, 1 / 8])
    array([ 1.   , -0.375, -0.375,  0.125])
    """
    given = Vectors({"k": k}, empty=("k",))
    k = given.flat(given.arrays[0])
    a = order_zero(finite(k), k)
    for coefficient in unstack(k, axis=1):
        a = step_up(a, coefficient)
    return given.narrow(given.unflat(contiguous(a.T)))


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
    return given.result(power[..., None] * mark(r, finite(r)))
