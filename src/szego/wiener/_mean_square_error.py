"""The error of any FIR filter, from correlations."""

from .._backend import Array, ArrayLike, real
from .._call import Vectors, checks, entry_point
from .._numerics import fourier
from .._numerics.convolution import convolution


@entry_point
def mean_square_error(w: ArrayLike, r_xx: ArrayLike, r_yx: ArrayLike, power: ArrayLike) -> Array:
    """``E|y - w * x|^2`` for any weights, not only the best.

    Parameters
    ----------
    w : array, (..., taps)
    r_xx, r_yx : array, (..., lags)
        At least `taps` lags each.
    power : float or array, (...)
        ``E|y|^2``.

    Returns
    -------
    array, (...)

    Examples
    --------
    >>> from szego.wiener import mean_square_error
    >>> mean_square_error([[0.75], [1]], [4], [3], 3)
    array([0.75, 1.  ])
    """
    given = Vectors({"w": w, "r_xx": r_xx, "r_yx": r_yx}, {"power": power})
    (w, r_xx, r_yx), (level,) = given.arrays, given.values
    taps = w.shape[-1]
    checks.at_least("r_xx", r_xx, taps, "lags, as many as w has taps")
    checks.at_least("r_yx", r_yx, taps, "lags, as many as w has taps")
    reached = convolution(fourier.two_sided(r_xx[..., :taps]), w)[..., taps - 1 : 2 * taps - 1]
    return given.result(level + real(given.xp.linalg.vecdot(w, reached - 2 * r_yx[..., :taps])))
