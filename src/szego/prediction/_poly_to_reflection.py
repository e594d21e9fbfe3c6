"""From a prediction-error filter to its reflection coefficients."""

from .._backend import Array, ArrayLike
from .._call import Vectors, checks, entry_point, nan_unless
from ..filters._recursions.schur_cohn import schur_cohn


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
    return given.result(nan_unless(schur_cohn(a, given.eps)[0], a[..., 0] != 0))
