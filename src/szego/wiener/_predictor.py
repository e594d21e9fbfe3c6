"""The FIR Wiener filter that looks ahead."""

from .._backend import Array, ArrayLike
from .._call import Vectors, checks, entry_point
from ._fir import design


@entry_point
def predictor(r_xx: ArrayLike, taps: int, *, lead: int = 1) -> Array:
    """The filter whose output at ``n`` estimates ``x[n + lead]``.

    Parameters
    ----------
    r_xx : array, (..., lags)
        At least ``taps + lead`` lags.
    taps, lead : int

    Returns
    -------
    array, (..., taps)

    Examples
    --------
    >>> from szego.wiener import predictor
    >>> predictor([1, 0.5, 0.25], 1, lead=2)
    array([0.25])
    """
    taps, lead = checks.count("taps", taps), checks.count("lead", lead, 0)
    given = Vectors({"r_xx": r_xx})
    (r_xx,) = given.arrays
    checks.at_least("r_xx", r_xx, taps + lead, "lags, which is taps + lead")
    return design(given, r_xx[..., lead : lead + taps])
