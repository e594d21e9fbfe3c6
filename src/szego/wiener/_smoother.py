"""The FIR Wiener filter that takes out noise."""

from .._backend import Array, ArrayLike, to_length
from .._call import Vectors, checks, entry_point
from .._numerics import fourier
from ._fir import design


@entry_point
def smoother(r_xx: ArrayLike, r_nn: ArrayLike, taps: int, *, delay: int = 0) -> Array:
    """The filter whose output at ``n`` estimates ``y[n - delay]``, for ``x = y + noise``.

    Parameters
    ----------
    r_xx : array, (..., lags)
        Of the noisy signal; at least `taps` lags, and more than `delay`.
    r_nn : array, (..., any)
        Of the noise, which is uncorrelated with ``y``. Missing lags are zero, so one number is
        white noise of that variance.
    taps : int
    delay : int
        0 uses only the past. About ``taps // 2`` is best.

    Returns
    -------
    array, (..., taps)

    Examples
    --------
    >>> from szego.wiener import smoother
    >>> smoother([4, 0], 1, 2)
    array([0.75, 0.  ])
    """
    taps, delay = checks.count("taps", taps), checks.count("delay", delay, 0)
    given = Vectors({"r_xx": r_xx, "r_nn": r_nn}, scalars=("r_nn",))
    r_xx, r_nn = given.arrays
    lags = r_xx.shape[-1]
    checks.at_least("r_xx", r_xx, max(taps, delay + 1), "lags for these taps and this delay")
    start = lags - 1 - delay
    return design(given, fourier.two_sided(r_xx - to_length(r_nn, lags))[..., start : start + taps])
