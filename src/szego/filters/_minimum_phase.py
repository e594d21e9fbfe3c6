"""The minimum-phase filter with a given magnitude response."""

import math

from .._backend import Array, ArrayLike, arange, as_complex, conj, epsilon, real, tiny
from .._call import Vectors, entry_point
from .._numerics import abs2, cis, fourier, polynomials, safe


@entry_point
def minimum_phase(b: ArrayLike) -> Array:
    """The filter with the length and magnitude response of `b`, and no zero outside the circle.

    Each zero outside is reflected in. Finding them costs O(taps^3); for thousands of taps, apply
    `szego.prediction.spectral_factor` to the autocorrelation of `b`. Unlike
    `scipy.signal.minimum_phase` by default, this does not take the square root of the magnitude.

    Parameters
    ----------
    b : array, (..., taps)

    Returns
    -------
    array, (..., taps)
        Its first coefficient is real and positive, unless `b` is all zero.

    Examples
    --------
    >>> from szego.filters import minimum_phase
    >>> minimum_phase([1, 2]).round(6)
    array([2., 1.])
    """
    given = Vectors({"b": b}, scalars=("b",))
    xp, (b,) = given.xp, given.arrays
    taps = b.shape[-1]
    # A first coefficient that is only rounding puts a root so far out that it spoils the others.
    size = xp.abs(b)
    b = polynomials.without_delay(
        xp.where(size > epsilon(b) * xp.max(size, axis=-1, keepdims=True), b, 0.0)
    )[0]

    # All-pass factors act on the spectrum: multiplying the roots out again would lose digits.
    points = fourier.fast_length(taps)
    delay = cis(arange(points, b) * (-2 * math.pi / points))
    response = fourier.spectrum(as_complex(b), points)
    for root in xp.unstack(polynomials.roots(b)[..., None], axis=-2):
        factor = 1 - root * delay
        outside = (abs2(root) > 1) & (abs2(factor) > tiny(b))
        response = xp.where(
            outside, response * safe.divide(delay * conj(factor), factor, outside), response
        )
    result = fourier.signal(response, points, response)[..., :taps]
    first = result[..., :1]
    result = result * safe.divide(conj(first), xp.abs(first), first != 0)
    return given.result(result if given.complex else real(result))
