"""Line spectral frequencies: the angles of the roots of `A(z) +- z^-(p+1) A(1/z)`."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    cis,
    clip,
    eigen,
    entry_point,
    eye,
    fits,
    fourier,
    map_slabs,
    mark,
    namespace,
    padded,
    ramp,
    tiny,
)
from ..filters._schur_cohn import schur_cohn


@entry_point
def poly_to_lsf(a: ArrayLike) -> Array:
    """The line spectral frequencies of a real, stable prediction-error filter.

    They come from the eigenvalues of two symmetric tridiagonal matrices made of the reflection
    coefficients (the split Levinson recurrences), so close pairs are never missed.

    Parameters
    ----------
    a : real array, (..., order + 1)
        Roots on the unit circle are allowed, and give equal pairs.

    Returns
    -------
    array, (..., order)
        Radians, ascending, from 0 to pi. NaN where `a` has a root outside the circle.

    Examples
    --------
    >>> from szego.prediction import poly_to_lsf
    >>> poly_to_lsf([1, 0.6149, 0.9899, 0, 0.0031, -0.0082]).round(4)
    array([0.7842, 1.5605, 1.8776, 1.8984, 2.3593])
    """
    given = _real_vectors("a", a)
    (a,) = given.arrays
    checks.leading("a", a)
    order = a.shape[-1] - 1
    if order == 0:
        return given.result(a[..., :0])
    fits(order * order, order=order)
    (lsf,) = map_slabs(lambda a: (_of_polynomial(a, given.eps),), given.flat(a), cost=order * order)
    return given.result(given.unflat(lsf))


def _of_polynomial(a: Array, eps: float) -> Array:
    xp, k = namespace(a), schur_cohn(a, eps)[0]
    good = xp.all(xp.abs(k) <= 1 + 1e3 * eps, axis=-1)
    k = clip(xp.where(good[..., None], k, 0.0), -1.0, 1.0)
    before = xp.concat([xp.ones_like(k[..., :1]), k[..., :-1]], axis=-1)
    sums = (1 - k) * (1 + before)
    differences = ((1 - before) * (1 + k))[..., 1:]
    lsf = xp.sort(xp.concat([_angles(sums), _angles(differences)], axis=-1), axis=-1)
    return mark(lsf, good)


def _angles(squares: Array) -> Array:
    """The `w` for which `2 cos(w / 2)` is a positive eigenvalue, given the squared off-diagonal."""
    xp, size = namespace(squares), squares.shape[-1] + 1
    beside = padded(xp.sqrt(clip(squares, min=tiny(squares))), 0, 1)
    below = beside[..., None, :] * xp.roll(eye(size, squares), 1, axis=0)
    values = eigen.eigvalsh(below + below.mT)[..., (size + 1) // 2 :] if size > 1 else squares
    return 2 * xp.acos(clip(values / 2, 0.0, 1.0))


@entry_point
def lsf_to_poly(lsf: ArrayLike) -> Array:
    """The prediction-error filter with these line spectral frequencies.

    Parameters
    ----------
    lsf : real array, (..., order)
        Radians, from 0 to pi. If they ascend strictly, the filter is stable.

    Returns
    -------
    array, (..., order + 1)

    Examples
    --------
    >>> from szego.prediction import lsf_to_poly, poly_to_lsf
    >>> lsf_to_poly(poly_to_lsf([1, -0.9, 0.4])).round(6)
    array([ 1. , -0.9,  0.4])
    """
    given = _real_vectors("lsf", lsf, empty=True)
    checks.values("lsf", lsf, lambda v: -1e-6 <= v <= math.pi + 1e-6, "in radians, from 0 to pi")
    order = given.arrays[0].shape[-1]
    fits(order * order, order=order)
    (a,) = map_slabs(lambda x: (_polynomial(x),), given.flat(given.arrays[0]), cost=order * order)
    return given.result(given.unflat(a))


def _polynomial(lsf: Array) -> Array:
    xp, order = namespace(lsf), lsf.shape[-1]
    # The factors are multiplied as values round the circle: as coefficients they would cancel.
    size = 2 * (order // 2 + 1)
    w = ramp(size // 2 + 1, lsf) * (2 * math.pi / size)
    factors = 2 * (xp.cos(w)[:, None] - xp.cos(lsf)[..., None, :])
    even = xp.prod(factors[..., 0::2], axis=-1)
    odd = xp.prod(factors[..., 1::2], axis=-1) if order > 1 else xp.ones_like(even)
    # These are the roots at z = 1 and z = -1, which every such pair of polynomials has.
    ends = (xp.ones_like(w) / 2, xp.sin(w)) if order % 2 else (xp.cos(w / 2), xp.sin(w / 2))
    middle = cis(-w * ((order + 1) / 2))
    a = fourier.signal(middle * (even * ends[0]) + 1j * middle * (odd * ends[1]), size, lsf)
    return xp.concat([xp.ones_like(a[..., :1]), a[..., 1 : order + 1]], axis=-1)


def _real_vectors(name: str, value: ArrayLike, *, empty: bool = False) -> Vectors:
    given = Vectors({name: value}, empty=(name,) if empty else ())
    if given.complex:
        raise TypeError(
            f"{name} must be real to have line spectral frequencies, got complex values"
        )
    return given
