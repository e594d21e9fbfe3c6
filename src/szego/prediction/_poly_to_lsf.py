"""Line spectral frequencies: the angles of the roots of `A(z) +- z^-(p+1) A(1/z)`."""

from .._backend import Array, ArrayLike, eye, namespace, tiny, zero_pad
from .._call import Vectors, checks, entry_point, map_slabs, nan_unless, require_memory
from .._numerics import eigen
from ..filters._recursions.schur_cohn import schur_cohn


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
    given = real_vectors("a", a)
    (a,) = given.arrays
    checks.leading("a", a)
    order = a.shape[-1] - 1
    if order == 0:
        return given.result(a[..., :0])
    require_memory(order * order, order=order)
    (lsf,) = map_slabs(lambda a: (_of_polynomial(a, given.eps),), given.flat(a), cost=order * order)
    return given.result(given.unflat(lsf))


def _of_polynomial(a: Array, eps: float) -> Array:
    xp, k = namespace(a), schur_cohn(a, eps)[0]
    good = xp.all(xp.abs(k) <= 1 + 1e3 * eps, axis=-1)
    k = xp.clip(xp.where(good[..., None], k, 0.0), -1.0, 1.0)
    before = xp.concat([xp.ones_like(k[..., :1]), k[..., :-1]], axis=-1)
    sums = (1 - k) * (1 + before)
    differences = ((1 - before) * (1 + k))[..., 1:]
    lsf = xp.sort(xp.concat([_angles(sums), _angles(differences)], axis=-1), axis=-1)
    return nan_unless(lsf, good)


def _angles(squares: Array) -> Array:
    """The `w` for which `2 cos(w / 2)` is a positive eigenvalue, given the squared off-diagonal."""
    xp, size = namespace(squares), squares.shape[-1] + 1
    beside = zero_pad(xp.sqrt(xp.clip(squares, min=tiny(squares))), 0, 1)
    below = beside[..., None, :] * xp.roll(eye(size, squares), 1, axis=0)
    values = eigen.eigvalsh(below + below.mT)[..., (size + 1) // 2 :] if size > 1 else squares
    return 2 * xp.acos(xp.clip(values / 2, 0.0, 1.0))


def real_vectors(name: str, value: ArrayLike, *, empty: bool = False) -> Vectors:
    given = Vectors({name: value}, empty=(name,) if empty else ())
    if given.complex:
        raise TypeError(
            f"{name} must be real to have line spectral frequencies, got complex values"
        )
    return given
