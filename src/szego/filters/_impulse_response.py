"""What a filter does to an impulse."""

from .._backend import Array, ArrayLike, ones, to_length, zeros
from .._call import Vectors, checks, entry_point
from ._lfilter import filtered


@entry_point
def impulse_response(b: ArrayLike, a: ArrayLike, length: int) -> Array:
    """The first `length` samples of the response to ``[1, 0, 0, ...]``.

    Parameters
    ----------
    b : array, (..., q + 1)
    a : array, (..., p + 1)
    length : int

    Returns
    -------
    array, (..., length)

    Examples
    --------
    >>> from szego.filters import impulse_response
    >>> impulse_response(1, [1, -0.5], 4)
    array([1.   , 0.5  , 0.25 , 0.125])
    """
    length = checks.count("length", length)
    given = Vectors({"b": b, "a": a}, scalars=("b", "a"))
    b, a = given.arrays
    checks.leading("a", a)
    given.fits(length, length=length)
    return given.result(quotient(b, a, length))


def quotient(b: Array, a: Array, length: int) -> Array:
    """The first terms of the power series of `B / A`."""
    return filtered(ones((1,), a), a, to_length(b, length), zeros((a.shape[-1] - 1,), a))[0]
