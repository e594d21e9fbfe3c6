"""Windows for data and for lags."""

import math
import numbers
from typing import Literal, TypeAlias

from .._backend import Array, ArrayLike, arange, namespace
from .._call import Context

_COSINE_TERMS = {
    "boxcar": (1.0,),
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "blackman": (0.42, 0.5, 0.08),
    "blackmanharris": (0.35875, 0.48829, 0.14128, 0.01168),
    "flattop": (0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
}
_NAMES = (*_COSINE_TERMS, "bartlett", "parzen")
_WITH_PARAMETER = {
    "kaiser": "beta",
    "gaussian": "std",
    "tukey": "alpha",
    "general_hamming": "alpha",
}

Window: TypeAlias = (
    Literal[
        "boxcar",
        "hann",
        "hamming",
        "blackman",
        "blackmanharris",
        "flattop",
        "bartlett",
        "parzen",
        "tukey",
    ]
    | tuple[str, float]
    | ArrayLike
)
"""A name, a tuple of a name and its parameter as in SciPy, or the weights."""


def _is_named(window: Window) -> bool:
    first = window[0] if isinstance(window, (tuple, list)) and window else window
    return isinstance(first, str)


def array_or_none(window: Window) -> ArrayLike | None:
    """For a `Context`."""
    return None if _is_named(window) else window


def data_window(context: Context, window: Window, like: Array, length: int) -> Array:
    """Weights for `length` samples. A named window is periodic, as SciPy's are for spectra."""
    if not _is_named(window):
        return _given(context, window, length, "samples")
    half = (length + (_parsed(window)[0] == "parzen")) / 2 if length > 1 else math.inf
    return taper_at(window, (arange(length, like) - length / 2) / half, half)


def lag_window(context: Context, window: Window, like: Array, lags: int) -> Array:
    """Weights for the lags from 0 on. A named window ends at the first lag that is missing."""
    if not _is_named(window):
        return _given(context, window, lags, "lags")
    return taper_at(window, arange(lags, like) / lags, lags)


def taper_at(window: Window, u: Array, half: float = 1.0) -> Array:
    """A window that spans -1 to 1, at `u`. Half of it is `half` samples."""
    xp, (name, value) = namespace(u), _parsed(window)
    u = xp.abs(u)
    if name == "bartlett":
        return 1 - u
    if name == "parzen":
        return 2 * (1 - u) ** 3 - xp.clip(1 - 2 * u, min=0.0) ** 3
    if name == "kaiser":
        return _kaiser(value, u)
    if name == "gaussian":
        return xp.exp(-0.5 * (u * (0 if half == math.inf else half / value)) ** 2)
    if name == "tukey":
        edge = min(value, 1.0)
        return xp.cos(math.pi / 2 * xp.clip(u - 1 + edge, min=0.0) / (edge or 1.0)) ** 2
    terms = (value, 1 - value) if name == "general_hamming" else _COSINE_TERMS[name]
    return sum(term * xp.cos(k * math.pi * u) for k, term in enumerate(terms))


def _parsed(window: Window) -> tuple[str, float]:
    """The name and its parameter, which is 0 if it takes none."""
    name, *values = (window,) if isinstance(window, str) else window
    if name == "tukey" and not values:
        values = [0.5]
    if name not in (*_NAMES, *_WITH_PARAMETER):
        listed = [*map(repr, _NAMES), *(f"({n!r}, {p})" for n, p in _WITH_PARAMETER.items())]
        raise ValueError(f"window must be one of {', '.join(listed)}, or weights, got {window!r}")
    if name in _NAMES:
        if values:
            raise ValueError(f"window must be {name!r} with no parameter, got {window!r}")
        return name, 0.0
    if len(values) != 1 or not isinstance(values[0], numbers.Real):
        raise ValueError(f"window must be ({name!r}, {_WITH_PARAMETER[name]}), got {window!r}")
    value, most = float(values[0]), 700 if name == "kaiser" else math.inf
    if not 0 <= value < most or (name == "gaussian" and not value):
        raise ValueError(
            f"window must have a {_WITH_PARAMETER[name]} above 0 and below {most}, got {window!r}"
        )
    return name, value


def _kaiser(beta: float, u: Array) -> Array:
    """`I0(beta sqrt(1 - u^2)) / I0(beta)`, by its power series, whose terms are all positive."""
    terms = [1.0]
    while terms[-1] > 1e-17 * sum(terms):
        terms.append(terms[-1] * (beta / (2 * len(terms))) ** 2)
    inside, total = 1 - u * u, sum(terms)
    window = namespace(u).zeros_like(u)
    for term in reversed(terms):
        window = window * inside + term / total
    return window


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
