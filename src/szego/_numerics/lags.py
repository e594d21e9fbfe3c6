"""Sums of lagged products, directly or by the FFT."""

import math

from .._backend import (
    Array,
    as_complex,
    cast_like,
    conj,
    is_complex,
    namespace,
    products,
    real,
    to_double,
)
from . import fourier
from .convolution import convolution
from .elementwise import abs2


def is_short(n: int, max_lag: int, *, compiled: bool = False) -> bool:
    """Whether direct sums cost less than the FFT."""
    return max_lag <= (32 if compiled else 8) * math.log2(n + 1)


def cross_sums(y: Array, x: Array, max_lag: int) -> Array:
    """``sum_n y[n] conj(x[n - k])`` for ``k = 0 .. max_lag``, for one dtype and length."""
    n = x.shape[-1]
    if is_short(n, max_lag):
        return products.lagged_products(y, x, max_lag)
    size = fourier.fast_length(n + max_lag)
    first = fourier.spectrum(y, size)
    product = abs2(first) if y is x else first * conj(fourier.spectrum(x, size))
    return fourier.signal(product, size, x)[..., : max_lag + 1]


def lag_sums(x: Array, max_lag: int) -> Array:
    """The `cross_sums` of `x` with itself, exactly real at lag 0."""
    return real_at_zero(cross_sums(x, x, max_lag))


def pair_counts(later: Array, earlier: Array, max_lag: int) -> Array:
    """At each lag, for how many samples both of these masks of 1 and 0 are set."""
    counts = cross_sums(to_double(later), to_double(earlier), max_lag)
    return cast_like(namespace(counts).round(counts), later)


def by_signal(x: Array, by_sums: Array) -> Array:
    """The gradient by `x`, from that by its `lag_sums`."""
    xp, reach = namespace(x), by_sums.shape[-1] - 1
    taps = xp.concat([2 * cast_like(real(by_sums[..., :1]), x), by_sums[..., 1:]], axis=-1)
    return convolution(x, fourier.two_sided(taps))[..., reach : reach + x.shape[-1]]


def real_at_zero(r: Array) -> Array:
    if not is_complex(r):
        return r
    return namespace(r).concat([as_complex(real(r[..., :1])), r[..., 1:]], axis=-1)
