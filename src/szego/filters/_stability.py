"""Whether a filter's poles, or its zeros, lie inside the unit circle."""

from .._array import Array, ArrayLike, Vectors, entry_point, epsilon, finite
from ._schur_cohn import schur_cohn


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
    return _inside("a", a)


@entry_point
def is_minimum_phase(b: ArrayLike) -> Array:
    """Whether all zeros of ``B(z)`` lie strictly inside the unit circle, so ``1 / B`` is stable.

    Parameters
    ----------
    b : array, (..., q + 1)

    Returns
    -------
    bool array, (...)
        As for `is_stable`.

    Examples
    --------
    >>> from szego.filters import is_minimum_phase
    >>> is_minimum_phase([[2, 1], [1, 2]])
    array([ True, False])
    """
    return _inside("b", b)


def _inside(name: str, polynomial: ArrayLike) -> Array:
    (c,) = Vectors({name: polynomial}, scalars=(name,)).arrays
    return finite(c) & (c[..., 0] != 0) & schur_cohn(c, epsilon(c))[1]
