"""From line spectral frequencies to their prediction-error filter."""

import math

from .._backend import Array, ArrayLike, arange, namespace
from .._call import checks, entry_point, map_slabs, require_memory
from .._numerics import cis, fourier
from ._poly_to_lsf import real_vectors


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
    given = real_vectors("lsf", lsf, empty=True)
    checks.values("lsf", lsf, lambda v: -1e-6 <= v <= math.pi + 1e-6, "in radians, from 0 to pi")
    order = given.arrays[0].shape[-1]
    require_memory(order * order, order=order)
    (a,) = map_slabs(lambda x: (_polynomial(x),), given.flat(given.arrays[0]), cost=order * order)
    return given.result(given.unflat(a))


def _polynomial(lsf: Array) -> Array:
    xp, order = namespace(lsf), lsf.shape[-1]
    # The factors are multiplied as values round the circle: as coefficients they would cancel.
    size = 2 * (order // 2 + 1)
    w = arange(size // 2 + 1, lsf) * (2 * math.pi / size)
    factors = 2 * (xp.cos(w)[:, None] - xp.cos(lsf)[..., None, :])
    even = xp.prod(factors[..., 0::2], axis=-1)
    odd = xp.prod(factors[..., 1::2], axis=-1) if order > 1 else xp.ones_like(even)
    # These are the roots at z = 1 and z = -1, which every such pair of polynomials has.
    ends = (xp.ones_like(w) / 2, xp.sin(w)) if order % 2 else (xp.cos(w / 2), xp.sin(w / 2))
    middle = cis(-w * ((order + 1) / 2))
    a = fourier.signal(middle * (even * ends[0]) + 1j * middle * (odd * ends[1]), size, lsf)
    return xp.concat([xp.ones_like(a[..., :1]), a[..., 1 : order + 1]], axis=-1)
