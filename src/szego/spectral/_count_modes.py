"""The number of damped modes, from how well each number of them fits."""

import math

from .._backend import (
    Array,
    ArrayLike,
    arange,
    cast_like,
    epsilon,
    eye,
    host_view,
    is_complex,
    namespace,
    stop_gradient,
    tiny,
)
from .._call import EstimateWarning, checks, entry_point, finite_or_zero, map_slabs, time_last, warn
from .._numerics import abs2, adjoint, eigen, energy, linalg
from .._numerics.lags import lag_sums
from ..prediction._models.recursion import ROUNDINGS, recursion
from ._fitting.exponentials import Exponentials
from ._fitting.modes import chance_gain, rates_of
from ._records.ringing import Part, Ringing

# What the modes leave is whitened by a predictor of this order, in a record of 25 times as much.
_COLOUR = 4


@entry_point
@time_last("x")
def count_modes(
    x: ArrayLike,
    *,
    max_count: int | None = None,
    window: int | None = None,
    multichannel: bool = False,
) -> Array:
    """Estimate the number of decaying sinusoids, as a `count` for `damped_modes`.

    Each number of them is fitted by the matrix pencil method. A mode counts if it raises the
    likelihood by more than the best one in noise would. The noise may be smoothly coloured. A line
    that is no pure exponential, as in many real records, counts as several.

    Parameters
    ----------
    x : array, (..., n), or with `multichannel` (..., channels, n)
    max_count : int, optional
        By default 32, or fewer in a short record. A result as high as that gives a warning.
    window, multichannel
        As for `damped_modes`.

    Returns
    -------
    integer array, (...)
        0 for noise and silence, and -1 for an item that is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import count_modes
    >>> n, noise = np.arange(400), np.random.default_rng(0).standard_normal(400)
    >>> int(count_modes(0.99**n * np.cos(0.5 * n) + 0.95**n * np.cos(0.6 * n) + 0.01 * noise))
    2
    """
    ringing = Ringing(x, multichannel=multichannel)
    record = ringing.record
    poles = 2 if record.real else 1
    if max_count is None:
        room = record.n // 4 if window is None else checks.count("window", window, 2) - 1
        max_count = max(min(32, record.n // 4 // poles, room // poles), 1)
    most = checks.count("max_count", max_count)
    record.needs(2 * poles * most + 1, f"max_count={most}")
    ringing.modes(most, window)

    def estimate(part: Part) -> tuple[Array]:
        return (_best(Part._make(map(stop_gradient, part)), most, record.eps),)

    (count,) = ringing.map(estimate, cost=record.dimension**3 + record.dimension * record.n)
    if (seen := host_view(count)) is not None and (seen == most).any():
        warn(
            f"the count has reached max_count={most}, so there may be more modes: raise that",
            EstimateWarning,
        )
    return count


def _best(part: Part, most: int, eps: float) -> Array:
    """The subspace's dimensions from 0 on are tried as one batch."""
    xp, (items, channels, n), size = namespace(part.x), part.x.shape, part.signal.shape[2]
    real, dimensions = not is_complex(part.x), arange(size + 1, part.x)
    poles = _poles(xp.flip(part.signal, axis=2), dimensions)
    used = cast_like(abs2(poles) < 16, dimensions)
    owner = xp.reshape(arange(items * (size + 1), used) // (size + 1), (-1,))
    x, fastest = (xp.take(v, xp.astype(owner, xp.int32), axis=0) for v in (part.x, part.fastest))
    rounding = max((16 * eps) ** 2, epsilon(x) ** 1.25)

    def left(x: Array, poles: Array, used: Array, fastest: Array) -> tuple[Array]:
        basis = Exponentials(rates_of(poles, fastest), used, n)
        rest = x - basis.samples(basis.weights(x))
        rest = xp.reshape(xp.real(rest) if real else rest, (x.shape[0] * channels, n))
        lags = lag_sums(rest, min(_COLOUR, n // 25)) / n
        # The guard against an exact prediction is this white floor.
        floor = rounding + 16 * epsilon(x) * energy(rest) / n
        lags = lags + floor[:, None] * cast_like(arange(lags.shape[1], floor) == 0, lags)
        variance = recursion(lags, ROUNDINGS * epsilon(x) / 16, definite=True)[1]
        return (xp.reshape(xp.log(variance + tiny(x)), (x.shape[0], channels)),)

    (logs,) = map_slabs(left, x, poles, used, fastest, cost=4 * channels * n + 8 * size**2)
    live = cast_like(energy(part.x) > 0, logs)[:, None, :]
    logs = xp.reshape(logs, (items, size + 1, channels)) - xp.log(1 - dimensions / n)[:, None]
    price = chance_gain(xp.clip(xp.sum(live, axis=2), min=1.0), n)
    score = n * xp.sum(live * logs, axis=2) + price * dimensions
    counts = xp.reshape(
        xp.sum(used * cast_like(xp.imag(poles) >= 0, used) if real else used, axis=1), score.shape
    )
    chosen = xp.argmin(xp.where(counts <= most, score, math.inf), axis=1, keepdims=True)
    return xp.astype(xp.take_along_axis(counts, chosen, axis=1)[:, 0], chosen.dtype)


def _poles(signal: Array, dimensions: Array) -> Array:
    """Those of the shift within each number of leading columns. Others, of 5 and up, fill in."""
    xp, (items, _, size) = namespace(signal), signal.shape
    earlier, place = adjoint(signal[:, :-1, :]), arange(size, dimensions)
    inside = place < dimensions[:, None]
    inside = inside[:, :, None] & inside[:, None, :]
    gram = earlier @ signal[:, :-1, :] + 16 * epsilon(signal) * eye(size, signal)
    gram = xp.where(inside, gram[:, None, ...], eye(size, signal))
    shift = xp.where(
        inside, (earlier @ signal[:, 1:, :])[:, None, ...], (5 + place) * eye(size, signal)
    )
    shift = finite_or_zero(linalg.solve(gram, shift))
    return eigen.eigenvalues(xp.reshape(shift, (items * (size + 1), size, size)))
