"""FIR Wiener filters from correlations."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    checks,
    cleaned,
    conj,
    entry_point,
    fourier,
    real,
    resized,
    with_dask,
)
from ..correlation._lag_sums import real_at_zero
from ..filters._convolve import convolution
from ..prediction._toeplitz_levinson import levinson_solve


@entry_point
@with_dask(r_xx=1, r_yx=1)
def fir(r_xx: ArrayLike, r_yx: ArrayLike) -> Array:
    """Solve the Wiener-Hopf equations ``sum_j w[j] r_xx[k - j] = r_yx[k]``, in O(taps^2).

    If ``x`` is exactly predictable, the first few taps hold all there is to know, and the others
    are 0. Silence gives zeros.

    Parameters
    ----------
    r_xx : array, (..., lags)
        At least `taps` lags.
    r_yx : array, (..., taps)

    Returns
    -------
    array, (..., taps)

    Examples
    --------
    >>> from szego.wiener import fir
    >>> fir([4, 2, 1], [9, 6, 12])
    array([ 2., -1.,  3.])
    """
    given = Vectors({"r_xx": r_xx, "r_yx": r_yx})
    r_xx, r_yx = given.arrays
    checks.at_least("r_xx", r_xx, r_yx.shape[-1], "lags, as many as r_yx")
    return _design(given, r_yx)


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
    return _design(given, r_xx[..., lead : lead + taps])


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
    return _design(given, fourier.two_sided(r_xx - resized(r_nn, lags))[..., start : start + taps])


def _design(given: Vectors, r_yx: Array) -> Array:
    return given.result(wiener_hopf(given.arrays[0], r_yx, given.eps))


def wiener_hopf(r_xx: Array, r_yx: Array, eps: float) -> Array:
    column = real_at_zero(cleaned(r_xx[..., : r_yx.shape[-1]]))
    return levinson_solve(column, conj(column), r_yx, eps)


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
