"""Convolution, by direct sums or the FFT."""

from typing import Literal

from .._backend import Array, ArrayLike, add_product, namespace, sliding_windows, zero_pad
from .._call import Vectors, checks, entry_point, map_slabs, time_last
from .._dask import with_dask
from .._numerics import fourier

# With more taps than this the FFT is faster.
_DIRECT_TAPS = 12


@entry_point
@time_last("x")
@with_dask(x=1, h=1)
def convolve(
    x: ArrayLike, h: ArrayLike, *, mode: Literal["full", "same", "valid"] = "full"
) -> Array:
    """Convolve along the last axis: ``y[n] = sum_j h[j] x[n - j]``.

    A short filter is applied by direct sums, and a longer one by the FFT, in overlapping blocks if
    the signal is much longer still.

    Parameters
    ----------
    x : array, (..., n)
    h : array, (..., m)
    mode : {"full", "same", "valid"}
        As in `scipy.signal.convolve`: all ``n + m - 1`` samples, the ``n`` in the middle, or the
        ``|n - m| + 1`` for which the shorter sequence lies within the longer.

    Returns
    -------
    array, (..., samples)

    Examples
    --------
    >>> from szego.filters import convolve
    >>> convolve([1, 2, 3], [[1, 1], [1, -1]])
    array([[ 1.,  3.,  5.,  3.],
           [ 1.,  1.,  1., -3.]])
    """
    checks.option("mode", mode, ("full", "same", "valid"))
    given = Vectors({"x": x, "h": h}, scalars=("h",), widen=False)
    x, h = given.arrays
    n, m = x.shape[-1], h.shape[-1]
    start, length = {
        "full": (0, n + m - 1),
        "same": ((m - 1) // 2, n),
        "valid": (min(n, m) - 1, abs(n - m) + 1),
    }[mode]
    (y,) = map_slabs(
        lambda x, h: (convolution(x, h)[:, start : start + length],),
        given.flat(x),
        given.flat(h, shared=True),
        cost=2 * (n + m),
    )
    return given.result(given.unflat(y))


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
