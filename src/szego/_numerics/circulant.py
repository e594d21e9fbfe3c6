"""Products with Toeplitz matrices and their inverses, through circulant ones and the FFT."""

from collections.abc import Callable

from .._backend import Array, arange, epsilon, namespace, tiny, zero_pad
from . import fourier

Operator = Callable[[Array], Array]


def circulant(eigenvalues: Array, size: int) -> Operator:
    """Multiplication by the leading block of the circulant matrix with this `fourier.spectrum`."""

    def multiply(x: Array) -> Array:
        product = eigenvalues * fourier.spectrum(x, size)
        return fourier.signal(product, size, x)[..., : x.shape[-1]]

    return multiply


def toeplitz_product(column: Array, row: Array) -> Operator:
    """Multiplication by a Toeplitz matrix, as the corner of a circulant one."""
    xp = namespace(column)
    n = column.shape[-1]
    size = fourier.fast_length(2 * n - 1)
    first = namespace(row).concat(
        [zero_pad(column, 0, size - 2 * n + 1), xp.flip(row[..., 1:], axis=-1)], axis=-1
    )
    return circulant(fourier.spectrum(first, size), size)


def toeplitz_inverse(first: Array, last: Array) -> Operator:
    """Multiplication by a Toeplitz matrix's inverse, from its first and last column.

    It is a difference of two products of triangular Toeplitz matrices (Gohberg and Semencul).
    """
    n = first.shape[-1]
    size = fourier.fast_length(2 * n - 1)
    columns = first / first[..., :1], -zero_pad(last[..., :-1], 1, 0) / first[..., :1]
    rows = last, zero_pad(first[..., 1:], 0, 1)
    lower, upper = ([fourier.spectrum(c, size) for c in pair] for pair in (columns, rows))

    def multiply(x: Array) -> Array:
        whole = fourier.spectrum(x, size)
        halves = (fourier.signal(u * whole, size, x)[..., n - 1 : 2 * n - 1] for u in upper)
        one, other = (f * fourier.spectrum(h, size) for f, h in zip(lower, halves, strict=True))
        return fourier.signal(one + other, size, x)[..., :n]

    return multiply


def preconditioner(column: Array) -> Operator:
    """The inverse of T. Chan's circulant, the nearest to the matrix and definite whenever it is."""
    xp, n = namespace(column), column.shape[-1]
    size = fourier.fast_length(n)
    values = fourier.density(column * (1 - arange(n, column) / n), size)
    floor = epsilon(values) * xp.max(values, axis=-1, keepdims=True) + tiny(values)
    return circulant(1 / xp.maximum(values, floor), size)
