"""Fourier transforms along the last axis that use the half spectrum when the signal is real."""

import math

from .._backend import Array, arange, as_complex, conj, is_complex, namespace, real, zeros


def fast_length(least: int) -> int:
    """An even length of at least `least` whose transform is quick."""
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15))


def spectrum(x: Array, size: int) -> Array:
    """The transform of `x` filled up to `size`: all of it, or the first half if `x` is real."""
    xp = namespace(x)
    if math.prod(x.shape) == 0:  # which torch refuses
        return as_complex(zeros((*x.shape[:-1], size if is_complex(x) else size // 2 + 1), x))
    return (xp.fft.fft if is_complex(x) else xp.fft.rfft)(x, n=size)


def signal(values: Array, size: int, like: Array) -> Array:
    """The inverse of `spectrum`, for a signal that is real or complex as `like` is."""
    xp, values = namespace(values), as_complex(values)
    if math.prod(values.shape) == 0:
        return zeros((*values.shape[:-1], size), values if is_complex(like) else real(values))
    return (xp.fft.ifft if is_complex(like) else xp.fft.irfft)(values, n=size)


def realisable(values: Array, size: int, like: Array) -> Array:
    """For a real signal, with no imaginary part at either end: cuFFT may not ignore that."""
    if is_complex(like):
        return values
    xp, index = namespace(values), arange(values.shape[-1], values)
    return xp.where((index == 0) | (index == size / 2), as_complex(real(values)), values)


def density(r: Array, size: int) -> Array:
    """The `spectrum` of the Hermitian sequence whose lags from 0 on are `r`; it is real."""
    return 2 * real(spectrum(r, size)) - real(r[..., :1])


def two_sided(r: Array) -> Array:
    """Lags from 0 to n - 1 extended, by Hermitian symmetry, to run from 1 - n."""
    xp = namespace(r)
    return namespace(r).concat([conj(xp.flip(r[..., 1:], axis=-1)), r], axis=-1)
