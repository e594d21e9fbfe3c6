"""The roots of a filter's numerator and denominator."""

import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, device, namespace
from .._call import Vectors, checks, entry_point
from .._numerics import polynomials, safe, sequences, wrap_angle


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
    c, delay = polynomials.without_delay(c)
    z = polynomials.roots(c)
    if z.shape[-1] == 0:
        return z
    # Moving a leading zero to the end has turned a root at infinity into one at 0.
    (z,) = sequences.sorted_by(xp.abs(z), z)
    z = xp.where(xp.arange(z.shape[-1], device=device(z)) < delay, math.inf, z)
    (z,) = sequences.sorted_by(xp.abs(z), z)
    # Coarse angles, so that rounding does not reorder the roots on one ray.
    return sequences.sorted_by(xp.round(1e4 * wrap_angle(safe.angle(z) - 1e-5)), z)[0]
