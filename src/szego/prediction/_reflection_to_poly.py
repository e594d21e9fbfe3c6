"""From reflection coefficients to their prediction-error filter."""

from .._backend import Array, ArrayLike, contiguous
from .._call import Vectors, all_finite, entry_point
from ._models.model import order_zero, stepped_up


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
    a = stepped_up(order_zero(all_finite(k), k), k)
    return given.narrow(given.unflat(contiguous(a)))
