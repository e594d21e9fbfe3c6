"""A filter as a ratio of polynomials: its roots and its inverse."""

import math
from typing import NamedTuple

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    device,
    entry_point,
    mark,
    namespace,
    phase,
    public_type,
    roots,
    sorted_by,
    without_delay,
    wrapped,
)


@public_type
class ZerosPoles(NamedTuple):
    """The roots of a filter's numerator and denominator.

    Attributes
    ----------
    zeros : complex array, (..., q)
    poles : complex array, (..., p)

    Examples
    --------
    >>> from szego.filters import zeros_poles
    >>> zeros, poles = zeros_poles([1, 1], [1, -0.5])
    >>> print(zeros.real, poles.real)
    [-1.] [0.5]
    """

    zeros: Array
    poles: Array


@public_type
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
def zeros_poles(b: ArrayLike, a: ArrayLike) -> ZerosPoles:
    """The values of ``z`` at which ``B(z)`` and ``A(z)`` vanish.

    Parameters
    ----------
    b : array, (..., q + 1)
        Each leading zero is a delay, and gives a zero at infinity.
    a : array, (..., p + 1)

    Returns
    -------
    ZerosPoles
        Complex ``zeros`` (..., q) and ``poles`` (..., p), by ascending angle, then modulus.

    Examples
    --------
    >>> from szego.filters import zeros_poles
    >>> zeros_poles([2, -5 / 6], [1, -5 / 6, 1 / 6]).poles.real.round(4)
    array([0.3333, 0.5   ])
    """
    given = Vectors({"b": b, "a": a}, scalars=("b", "a"))
    checks.leading("a", given.arrays[1])
    found = (_ordered_roots(c) for c in given.arrays)
    return ZerosPoles(
        *(given.result(given.xp.broadcast_to(z, (*given.batch, z.shape[-1]))) for z in found)
    )


def _ordered_roots(c: Array) -> Array:
    xp = namespace(c)
    c, delay = without_delay(c)
    z = roots(c)
    if z.shape[-1] == 0:
        return z
    # Moving a leading zero to the end has turned a root at infinity into one at 0.
    (z,) = sorted_by(xp.abs(z), z)
    z = xp.where(xp.arange(z.shape[-1], device=device(z)) < delay, math.inf, z)
    (z,) = sorted_by(xp.abs(z), z)
    # Coarse angles, so that rounding does not reorder the roots on one ray.
    return sorted_by(xp.round(1e4 * wrapped(phase(z) - 1e-5)), z)[0]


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
    return TransferFunction(*(given.result(mark(c / gain, gain[..., 0] != 0)) for c in (a, b)))
