"""The Schur-Cohn recursion, which tells where a polynomial's roots lie without finding them."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    abs2,
    conj,
    energy,
    entry_point,
    epsilon,
    finite,
    flipped,
    namespace,
    ramp,
)


@entry_point
def is_stable(a: ArrayLike) -> Array:
    """Whether all poles of ``1 / A(z)`` lie strictly inside the unit circle.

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

    Examples
    --------
    >>> from szego.filters import is_minimum_phase
    >>> is_minimum_phase([[2, 1], [1, 2]])
    array([ True, False])
    """
    return _inside("b", b)


def _inside(name: str, polynomial: ArrayLike) -> Array:
    (c,) = Vectors({name: polynomial}, scalars=(name,)).arrays
    return finite(c) & (c[..., 0] != 0) & all_inside(reflections(c, epsilon(c)))


def all_inside(k: Array) -> Array:
    return namespace(k).all(1 - abs2(k) > 32 * epsilon(k), axis=-1)


def reflections(a: Array, eps: float) -> Array:
    """The reflection coefficients of `a / a[0]`, whose entries are good to `eps`."""
    a, found = a / a[..., :1], [a[..., :0]]
    while a.shape[-1] > 1:
        found.append(a[..., -1:])
        a = step_down(a, eps)
    return namespace(a).concat(found[::-1], axis=-1)


def step_down(a: Array, eps: float) -> Array:
    """The monic polynomial one order lower, from which the last coefficient of `a` leads to `a`.

    If that coefficient has modulus 1, either `a` equals its own mirror image or there is no such
    polynomial (NaN). In the first case there are many; the scaled derivative is one (Cohn's rule),
    and keeps its roots within the circle if those of `a` are on it.
    """
    xp, order = namespace(a), a.shape[-1] - 1
    k, mirror = a[..., -1:], conj(flipped(a))
    small = abs2(k) < 0.25
    plain = (a - k * mirror) / xp.where(small, 1 - abs2(k), 1.0)

    # Near |k| = 1 that cancels. Taken apart, only the part opposite to its mirror image does.
    size = xp.abs(xp.where(small, 0.5, k))
    mirror = k / size * mirror
    singular = xp.abs(1 - size) <= 4 * eps
    split = (a + mirror) / (2 + 2 * size) + (a - mirror) / xp.where(singular, 1.0, 2 - 2 * size)

    mirrored = (energy(a - mirror) <= eps * energy(a))[..., None]
    derivative = xp.where(mirrored, a * (1 - ramp(order + 1, a) / order), math.nan)
    return xp.where(small, plain, xp.where(singular, derivative, split))[..., :-1]
