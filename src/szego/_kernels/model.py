"""What the loops that fit autoregressive models share."""

import functools
from typing import Any

import numpy as np

from .._backend import Array
from .loops import abs2, inner


def empty_model(x: Array, order: int, code: str = "") -> tuple[Array, Array, Array]:
    """For each item of `x`, and in its dtype unless another's `code` is given."""
    code = code or x.dtype.char
    a, k = np.empty((len(x), order + 1), code), np.empty((len(x), order), code)
    return a, np.empty(len(x), code.lower()), k


@functools.cache
def limits(dtype: Any) -> tuple[float, float]:
    """The least normal number, and the largest `|k|` whose `abs` cannot round above 1."""
    info = np.finfo(dtype)
    return float(info.smallest_normal), 1 - 2 * float(info.eps) * (dtype.kind == "c")


@inner
def fill(a: Array, reflection: Array, value: float) -> None:
    """Start a model as `[1, 0, ...]` if `value` is 0, or void it if that is NaN."""
    a[0] = 1 + value
    for m in range(len(reflection)):
        a[m + 1] = reflection[m] = value


@inner
def into_disc(k: Any, radius: float) -> Any:
    return k / (abs(k) / radius) if abs2(k) > radius * radius else k


@inner
def step_up(a: Array, m: int, k: Any) -> None:
    """Raise `a` from order `m - 1` to `m`, in place."""
    for i in range(1, m // 2 + 1):
        low, high = a[i], a[m - i]
        a[i], a[m - i] = low + k * np.conj(high), high + k * np.conj(low)
    a[m] = k
