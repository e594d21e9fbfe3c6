"""Products with Toeplitz matrices and their inverses, through circulant ones and the FFT."""

from collections.abc import Callable

from .._array import Array, epsilon, flipped, fourier, namespace, padded, ramp, tiny

Operator = Callable[[Array], Array]


def circulant(eigenvalues: Array, size: int) -> Operator:
    """Multiplication by the leading block of the circulant matrix with this `fourier.spectrum`."""

    def multiply(x: Array) -> Array:
        product = eigenvalues * fourier.spectrum(x, size)
        return fourier.signal(product, size, x)[..., : x.shape[-1]]

    return multiply


def product(column: Array, row: Array) -> Operator:
    """Multiplication by a Toeplitz matrix, as the corner of a circulant one."""
    n = column.shape[-1]
    size = fourier.fast_length(2 * n - 1)
    first = namespace(row).concat(
        [padded(column, 0, size - 2 * n + 1), flipped(row[..., 1:])], axis=-1
    )
    return circulant(fourier.spectrum(first, size), size)


def inverse(first: Array, last: Array) -> Operator:
    """Multiplication by a Toeplitz matrix's inverse, from its first and last column.

    It is a difference of two products of triangular Toeplitz matrices (Gohberg and Semencul).
    """
    n = first.shape[-1]
    size = fourier.fast_length(2 * n - 1)
    columns = first / first[..., :1], -padded(last[..., :-1], 1, 0) / first[..., :1]
    rows = last, padded(first[..., 1:], 0, 1)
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
    values = fourier.density(column * (1 - ramp(n, column) / n), size)
    floor = epsilon(values) * xp.max(values, axis=-1, keepdims=True) + tiny(values)
    return circulant(1 / xp.maximum(values, floor), size)
