"""The Wiener filter that uses past and future, as a response on any grid."""

from .._backend import Array, ArrayLike, real, tiny
from .._call import Vectors, checks, entry_point
from .._numerics import safe


@entry_point
def noncausal(s_xx: ArrayLike, s_yx: ArrayLike) -> Array:
    """The response ``S_yx / S_xx`` of the best filter that may use past and future alike.

    Parameters
    ----------
    s_xx, s_yx : array, (..., points)
        The density of ``x`` and the cross-density, on any one grid.

    Returns
    -------
    array, (..., points)
        0 where ``x`` has no power.

    Examples
    --------
    >>> from szego.wiener import noncausal
    >>> noncausal([4, 2, 0], [3, 1, 0])
    array([0.75, 0.5 , 0.  ])
    """
    given, s_xx, s_yx = checked_densities(s_xx, s_yx)
    return given.result(safe.divide(s_yx, s_xx, s_xx > tiny(s_xx)))


def checked_densities(s_xx: ArrayLike, s_yx: ArrayLike) -> tuple[Vectors, Array, Array]:
    given = Vectors({"s_xx": s_xx, "s_yx": s_yx})
    s_xx, s_yx = given.arrays
    checks.same_length(s_xx=s_xx, s_yx=s_yx)
    return given, real(s_xx), s_yx
