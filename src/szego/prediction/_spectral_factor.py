"""Spectral factorisation."""

import functools
from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    as_complex,
    cast_like,
    epsilon,
    is_complex,
    namespace,
    ones,
    real,
    tiny,
    to_length,
)
from .._call import Vectors, all_finite, checks, entry_point, map_slabs, nan_unless, require_memory
from .._numerics import fourier, safe
from .._numerics.lags import real_at_zero
from ..filters._impulse_response import quotient
from ._levinson import levinson
from ._solvers.minimum_phase import minimum_phase_root
from ._solvers.wilson import wilson

# Wilson's iteration costs O(n^3) a step, so "auto" takes it only up to here.
_WILSON_LAGS = 128


@entry_point
def spectral_factor(
    r: ArrayLike,
    *,
    method: Literal["auto", "wilson", "cepstral", "levinson"] = "auto",
    points: int | None = None,
    order: int | None = None,
    iterations: int = 50,
) -> Array:
    """The minimum-phase ``l`` whose autocorrelation is `r`: ``sum_j l[j + k] conj(l[j]) = r[k]``.

    Lags beyond those given are zero, so this is a moving-average model. For zeros up to radius
    0.99, every method is good to 1e-8 by default, unless many of them cluster so that the density
    spans more than about eight orders of magnitude: the lags then do not hold that many digits.

    A band-limited density has no factor, and its lags, once cut off, have a density that dips below
    zero. Whenever that happens, ``r[0]`` is raised by just enough white noise to lift it. The
    result is finite, has zeros on or next to the circle, and shows the amount as
    ``sum(|l|^2) - r[0]``.

    Parameters
    ----------
    r : array, (..., n)
        Lags 0 to ``n - 1``.
    method : {"auto", "wilson", "cepstral", "levinson"}
        "wilson" is Newton's method, at O(n^3) a step; it gives about 1e-7 for simple zeros on the
        circle. "cepstral" takes the causal half of the log density on a grid, and "levinson" is
        ``sqrt(variance) / A(z)`` for a predictor of high order; on the circle these two give about
        1e-3. "auto" is "wilson" up to 128 lags and "cepstral" beyond.
    points : int, optional
        The size of the grid, odd or even, at least ``2 n - 1``. By default ``max(8192, 32 n)``.
    order : int, optional
        Of the predictor, at least ``n - 1``. By default ``1024 + 8 n``.
    iterations : int
        The most steps for "wilson".

    Returns
    -------
    array, (..., n)
        ``l[0]`` is real and not negative. NaN if ``r[0]`` is negative.

    Examples
    --------
    >>> from szego.prediction import spectral_factor
    >>> spectral_factor([5, 2]).round(9)
    array([2., 1.])
    """
    given = Vectors({"r": r})
    r = real_at_zero(given.flat(given.arrays[0]))
    n = r.shape[1]
    checks.option("method", method, ("auto", "wilson", "cepstral", "levinson"))
    if method == "auto":
        method = "wilson" if n <= _WILSON_LAGS else "cepstral"
    usual = fourier.fast_length(max(8192, 32 * n))
    size = usual if points is None else checks.count("points", points, 2 * n - 1)
    depth = 1024 + 8 * n if order is None else checks.count("order", order, n - 1)
    iterations = checks.count("iterations", iterations)
    dense = n * n * (method == "wilson")
    require_memory(max(size, depth, dense), lags=n, points=size, order=depth)

    of_unit_lags = {
        "wilson": functools.partial(wilson, iterations=iterations),
        "cepstral": functools.partial(_by_cepstrum, points=size),
        "levinson": functools.partial(_by_predictor, order=depth),
    }[method]

    def factor(r: Array) -> tuple[Array]:
        unit, gain = _factorable(r, usual)
        return (nan_unless(real_at_zero(of_unit_lags(unit)) * gain, real(r[:, 0]) >= 0),)

    (result,) = map_slabs(factor, r, cost=max(usual, size, dense))
    return given.result(given.unflat(result))


def _factorable(r: Array, points: int) -> tuple[Array, Array]:
    """Lags of power 1 whose density is nowhere negative, and the gain of their factor."""
    xp, n, power = namespace(r), r.shape[1], real(r[:, :1])
    live = (power > tiny(r)) & all_finite(r)[:, None]
    unit = xp.where(live, safe.divide(r, power, live), to_length(ones((1,), r), n))
    dip = -xp.min(fourier.density(unit, points), axis=-1, keepdims=True)
    lift = xp.where(dip > 16 * epsilon(r), 1.01 * dip, 0.0)  # 1% for between the grid's points
    gain = xp.where(live, xp.sqrt(xp.where(live, power, 1.0) * (1 + lift)), 0.0)
    return (unit + to_length(cast_like(lift, r), n)) / (1 + lift), gain


def _by_cepstrum(r: Array, points: int) -> Array:
    response = minimum_phase_root(fourier.density(as_complex(r), points))
    factor = fourier.signal(response, points, response)[:, : r.shape[1]]
    return factor if is_complex(r) else real(factor)


def _by_predictor(r: Array, order: int) -> Array:
    a, variance, _ = levinson(to_length(r, order + 1))
    return quotient(cast_like(namespace(r).sqrt(variance)[:, None], a), a, r.shape[1])
