"""Convolution, by direct sums or the FFT."""

from .._backend import Array, add_product, conj, namespace, sliding_windows, zero_pad
from . import fourier

# With more taps than this the FFT is faster.
_DIRECT_TAPS = 12


def convolution(x: Array, h: Array) -> Array:
    """The full convolution of arrays of one dtype, whose batch axes broadcast."""
    if h.shape[-1] > x.shape[-1]:
        x, h = h, x
    xp, m = namespace(x), h.shape[-1]
    length = x.shape[-1] + m - 1
    if m <= _DIRECT_TAPS:
        return direct_sums(zero_pad(x, m - 1, m - 1), h)

    size = fourier.fast_length(max(8 * m, 1024))
    if length <= 2 * size:
        size = fourier.fast_length(length)
        product = fourier.spectrum(x, size) * fourier.spectrum(h, size)
        return fourier.signal(product, size, x)[..., :length]

    hop = size - m + 1  # overlap-save: the first m - 1 samples of a block wrap round
    blocks = sliding_windows(zero_pad(x, m - 1, m - 1 + -length % hop), size, hop)
    product = fourier.spectrum(blocks, size) * fourier.spectrum(h, size)[..., None, :]
    y = fourier.signal(product, size, x)[..., m - 1 :]
    return xp.reshape(y, (*y.shape[:-2], y.shape[-2] * hop))[..., :length]


def direct_sums(x: Array, h: Array) -> Array:
    """The part of the convolution in which all of `h` lies within `x`, tap by tap."""
    n, m = x.shape[-1], h.shape[-1]
    y = h[..., :1] * x[..., m - 1 :]
    for j in range(1, m):
        y = add_product(y, h[..., j : j + 1], x[..., m - 1 - j : n - j])
    return y


def correlation(u: Array, h: Array, n: int) -> Array:
    """`sum_j conj(h[j]) u[t + j]` for `t < n`, which is the adjoint of convolving by `h`."""
    m = h.shape[-1]
    return convolution(u, conj(namespace(h).flip(h, axis=-1)))[..., m - 1 : m - 1 + n]
