"""Windows for data and for lags."""

import math

from .._array import Array, ArrayLike, Context, checks, clip, namespace, ramp

_COSINE_TERMS = {
    "boxcar": (1.0,),
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "blackman": (0.42, 0.5, 0.08),
    "blackmanharris": (0.35875, 0.48829, 0.14128, 0.01168),
    "flattop": (0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
}
_NAMES = (*_COSINE_TERMS, "bartlett", "parzen")


def array_or_none(window: str | ArrayLike) -> ArrayLike | None:
    """For a `Context`."""
    return None if isinstance(window, str) else window


def data_window(context: Context, window: str | ArrayLike, like: Array, length: int) -> Array:
    """Weights for `length` samples. A named window is periodic, as SciPy's are for spectra."""
    if not isinstance(window, str):
        return _given(context, window, length, "samples")
    half = (length + (window == "parzen")) / 2 if length > 1 else math.inf
    return taper_at(window, (ramp(length, like) - length / 2) / half)


def lag_window(context: Context, window: str | ArrayLike, like: Array, lags: int) -> Array:
    """Weights for the lags from 0 on. A named window ends at the first lag that is missing."""
    if not isinstance(window, str):
        return _given(context, window, lags, "lags")
    return taper_at(window, ramp(lags, like) / lags)


def taper_at(name: str, u: Array) -> Array:
    """A window that spans -1 to 1, at `u`."""
    checks.option("window", name, _NAMES)
    xp = namespace(u)
    u = xp.abs(u)
    if name == "bartlett":
        return 1 - u
    if name == "parzen":
        return 2 * (1 - u) ** 3 - clip(1 - 2 * u, min=0.0) ** 3
    return sum(term * xp.cos(k * math.pi * u) for k, term in enumerate(_COSINE_TERMS[name]))


def smooth_step(share: Array) -> Array:
    """From 0 to 1 as `share` goes from 0 to 1: the integral of sin^8, flat to eighth order."""
    xp, angle = namespace(share), 2 * math.pi * share
    terms = ((1, -8 / 5), (2, 2 / 5), (3, -8 / 105), (4, 1 / 140))
    return share + sum(weight * xp.sin(k * angle) for k, weight in terms) / (2 * math.pi)


def _given(context: Context, window: ArrayLike, length: int, what: str) -> Array:
    weights = context.precise("window", window)
    if tuple(weights.shape) != (length,):
        raise ValueError(
            f"window must be a name or have a weight for each of {length} {what}, "
            f"got shape {tuple(weights.shape)}"
        )
    return weights
