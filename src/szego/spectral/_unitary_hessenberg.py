"""The unitary Hessenberg matrix of reflection coefficients."""

from .._backend import Array, ArrayLike, arange, conj, namespace
from .._call import Vectors, entry_point, nan_unless
from .._numerics import abs2, safe


@entry_point
def unitary_hessenberg(reflection: ArrayLike) -> Array:
    """The upper Hessenberg matrix whose eigenvalues are the zeros of a prediction polynomial.

    It is the product ``G_1 ... G_p``. With ``d = sqrt(1 - |k|**2)``, each ``G_j`` is the identity
    but for ``[[-k_j, d_j], [d_j, conj(k_j)]]`` at rows j and j + 1; the last has room only for
    ``-k_p``. It is unitary if ``|k_p| = 1``, as for a sum of tones.

    Parameters
    ----------
    reflection : array, (..., p)
        Within the unit circle; an item with one outside is NaN.

    Returns
    -------
    array, (..., p, p)

    Examples
    --------
    >>> from szego.spectral import unitary_hessenberg
    >>> unitary_hessenberg([-0.6, 1])
    array([[ 0.6, -0.8],
           [ 0.8,  0.6]])
    """
    given = Vectors({"reflection": reflection})
    xp, (k,) = given.xp, given.arrays
    size = k.shape[-1]
    given.fits(size * size, size=size)
    d, index = safe.sqrt(1 - abs2(k)), arange(size, k)
    later = xp.where(index[:, None] < index, xp.roll(d, 1, axis=-1)[..., None, :], 1.0)
    before = xp.concat([xp.ones_like(k[..., :1]), conj(k[..., :-1])], axis=-1)
    upper = -before[..., :, None] * xp.cumulative_prod(later, axis=-1) * k[..., None, :]
    below = xp.where(index[:, None] == index + 1, d[..., None, :], 0.0)
    return given.result(nan_unless(xp.triu(upper) + below, within_circle(k, given.eps)))


def within_circle(k: Array, eps: float) -> Array:
    xp = namespace(k)
    return xp.all(xp.abs(k) <= 1 + eps**0.5, axis=-1)
