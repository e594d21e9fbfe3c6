"""The exact autocorrelation of white noise after a rational filter."""

from .._backend import (
    Array,
    ArrayLike,
    conj,
    epsilon,
    namespace,
    sliding_windows,
    to_length,
    zero_pad,
)
from .._call import Vectors, checks, entry_point, nan_unless
from .._numerics import abs2, sequences
from .._numerics.convolution import convolution
from .._numerics.lags import cross_sums, real_at_zero
from ..filters._impulse_response import quotient
from ..filters._recursions.schur_cohn import reflections, schur_cohn, step_down


@entry_point
def arma_autocorrelation(
    b: ArrayLike, a: ArrayLike, max_lag: int, *, variance: ArrayLike = 1.0
) -> Array:
    """The autocorrelation of ``lfilter(b, a, e)`` for white ``e``, with no truncated sum.

    Beyond lag p the model's own recursion is used, which loses digits if many poles cluster: for
    an eighth-order Butterworth filter at 1.5% of the sampling rate, all but two or three.

    Parameters
    ----------
    b : array, (..., q + 1)
    a : array, (..., p + 1)
    max_lag : int
    variance : float or array, (...)
        Of ``e``.

    Returns
    -------
    array, (..., max_lag + 1)
        NaN where `a` is not stable, since there is no such process.

    Examples
    --------
    >>> from szego.correlation import arma_autocorrelation
    >>> arma_autocorrelation(1, [1, -0.5], 2, variance=0.75)
    array([1.  , 0.5 , 0.25])
    """
    max_lag = checks.count("max_lag", max_lag, 0)
    given = Vectors({"b": b, "a": a}, {"variance": variance}, scalars=("b", "a"))
    checks.not_negative("variance", variance)
    (b, a), (power,) = given.arrays, given.values
    checks.leading("a", a)
    given.fits(
        max_lag + a.shape[-1] * (a.shape[-1] + b.shape[-1]), max_lag=max_lag, order=a.shape[-1] - 1
    )
    # The sums below step down in working precision, so that has to find it stable as well.
    inside = given.xp.all(abs2(reflections(a, epsilon(a))) < 1, axis=-1)
    a = nan_unless(a, inside & schur_cohn(a, epsilon(a))[1])
    return given.result(power[..., None] * unit_lags(b, a, max_lag + 1))


def unit_lags(b: Array, a: Array, count: int) -> Array:
    """The first lags for unit variance: p directly, and the rest by the model's recursion."""
    b, a = b / a[..., :1], a / a[..., :1]
    p, q = a.shape[-1] - 1, b.shape[-1] - 1
    # a * r is the correlation of b with the impulse response, which ends at lag q.
    drive = to_length(cross_sums(b, quotient(b, a, q + 1), q), max(count, p))
    if p:
        drive = sequences.concat_broadcast(
            convolution(a, _first_lags(b, a))[..., :p], drive[..., p:]
        )
    return real_at_zero(quotient(drive, a, count))


def _first_lags(b: Array, a: Array) -> Array:
    """Lags 0 to p - 1, as inner products in the orthogonal basis of backward prediction errors.

    Each delayed copy of `b` is expanded in the reversed predictors of falling order (Astrom's
    recursion). Filtering the lags of `1 / A` by `b` instead would cancel badly whenever zeros lie
    near poles.
    """
    xp, p, q = namespace(a), a.shape[-1] - 1, b.shape[-1] - 1
    rows = xp.flip(sliding_windows(zero_pad(b, p - 1, p - 1), p + q), axis=-2)
    a, power, lags = a[..., None, :], 1.0, 0.0
    for m in range(p + q - 1, -1, -1):
        if m < p:
            power = power / (1 - abs2(a[..., -1]))
            a = step_down(a, epsilon(a))
        share = rows[..., -1]
        lags = lags + share[..., :1] * conj(share) * power
        rows = (rows - share[..., None] * conj(xp.flip(to_length(a, m + 1), axis=-1)))[..., :-1]
    return lags
