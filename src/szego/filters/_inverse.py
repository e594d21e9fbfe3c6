"""The filter that undoes another."""

from typing import NamedTuple

from .._backend import Array, ArrayLike
from .._call import Vectors, checks, entry_point, nan_unless


class TransferFunction(NamedTuple):
    """The coefficients of ``B(z) / A(z)``, as `lfilter` takes them.

    Attributes
    ----------
    b : array, (..., q + 1)
    a : array, (..., p + 1)

    Examples
    --------
    >>> from szego.filters import inverse, lfilter
    >>> lfilter(*inverse([2, 1], 1), [2, 1, 0])
    array([1., 0., 0.])
    """

    b: Array
    a: Array


@entry_point
def inverse(b: ArrayLike, a: ArrayLike) -> TransferFunction:
    """The causal filter that undoes ``B / A``. It is stable if `b` is minimum phase.

    Otherwise, and if there is noise, use `szego.wiener.deconvolve`.

    Parameters
    ----------
    b : array, (..., q + 1)
        ``b[0]`` is not 0: a delay has no causal inverse.
    a : array, (..., p + 1)

    Returns
    -------
    TransferFunction
        ``b`` (..., p + 1) and ``a`` (..., q + 1), with ``a[0] = 1``.

    Examples
    --------
    >>> from szego.filters import inverse
    >>> inverse([2, 1], 1)
    TransferFunction(b=array([0.5]), a=array([1. , 0.5]))
    """
    given = Vectors({"b": b, "a": a}, scalars=("b", "a"))
    b, a = given.arrays
    checks.leading("b", b)
    gain = given.xp.broadcast_to(b[..., :1], (*given.batch, 1))
    return TransferFunction(
        *(given.result(nan_unless(c / gain, gain[..., 0] != 0)) for c in (a, b))
    )
