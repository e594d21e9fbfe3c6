"""Whether a filter's poles lie inside the unit circle."""

from .._backend import Array, ArrayLike, epsilon
from .._call import Vectors, all_finite, entry_point
from ._recursions.schur_cohn import schur_cohn


@entry_point
def is_stable(a: ArrayLike) -> Array:
    """Whether all poles of ``1 / A(z)`` lie strictly inside the unit circle.

    True is proven for the coefficients as they are stored: where rounding could turn the verdict,
    the Schur-Cohn test runs in twice the precision, with a bound on its errors.

    Parameters
    ----------
    a : array, (..., p + 1)

    Returns
    -------
    bool array, (...)
        False also for a pole within rounding of the circle, for ``a[0] = 0`` and for NaN.

    Examples
    --------
    >>> from szego.filters import is_stable
    >>> is_stable([[1, -0.9], [1, -1.0]])
    array([ True, False])
    """
    return roots_inside("a", a)


def roots_inside(name: str, polynomial: ArrayLike) -> Array:
    (c,) = Vectors({name: polynomial}, scalars=(name,)).arrays
    return all_finite(c) & (c[..., 0] != 0) & schur_cohn(c, epsilon(c))[1]
