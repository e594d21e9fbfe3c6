"""Products and sums that some library can do without the arrays in between."""

import numpy as np

from . import for_numpy
from .dtypes import cast_like, conj, is_complex, to_double
from .fusion import fused
from .libraries import Array, device, is_cupy, is_numpy, is_torch, namespace
from .native import contiguous, parted, sliding_windows, to_length, zero_pad
from .tracing import is_traced, is_tracked


@fused
def add_product(x: Array, k: Array, y: Array) -> Array:
    """`x + k * y`, where the product has the result's shape and dtype, in one new array."""
    if is_torch(x):
        return x.addcmul(k, y)
    product = k * y
    return np.add(product, x, out=product) if is_numpy(x) else product + x


def beyond_tf32(x: Array, *partners: Array) -> Array:
    """`x`, in double precision if it may be multiplied where `full_products` does not reach.

    That is in a graph, and in the backward pass of a GPU's own operations.
    """
    exposed = is_torch(x) and (is_traced(x) or (not x.is_cpu and is_tracked(x, *partners)))
    return to_double(x) if exposed else x


def add_matmul(x: Array, a: Array, b: Array) -> Array:
    """`x + a @ b` for one batch axis. Torch's `@` is six operations."""
    return x.baddbmm(a, b) if is_torch(x) else x + matmul(a, b)


def matmul(a: Array, b: Array) -> Array:
    """`a @ b`, in the fewest operations. CuPy's copies what is strided or broadcast."""
    if is_torch(a):
        return a.bmm(b) if a.ndim == b.ndim == 3 and a.shape[0] == b.shape[0] else a @ b
    return _by_sums(a, b, conjugate=False) if _is_thin(a, b) else a @ b


def inner(a: Array, b: Array) -> Array:
    """`a* b`, likewise."""
    return _by_sums(a.mT, b, conjugate=True) if _is_thin(a.mT, b) else matmul(conj(a).mT, b)


def _is_thin(a: Array, b: Array) -> bool:
    """Whether the matrices are CuPy's, and too narrow to fill one of cuBLAS's tiles."""
    if isinstance(a, np.ndarray) or not is_cupy(a):
        return False
    return bool(b.shape[-1] == 1 or a.shape[-2] * a.shape[-1] * b.shape[-1] <= 2048)


def _by_sums(a: Array, b: Array, *, conjugate: bool) -> Array:
    from . import cupy_kernels

    return cupy_kernels.dot(a[..., None, :], b.mT[..., None, :, :], -1, conjugate=conjugate)


def add_mirrored(x: Array, k: Array) -> Array:
    """`z + k * conj(z upside down)`, for `x` over a row of zeros as z. NumPy can do without z."""
    if is_cupy(x):
        from . import cupy_kernels

        return cupy_kernels.add_mirrored(x, k)
    xp = namespace(x)
    if xp is not for_numpy:
        z = xp.concat([x, xp.zeros((1, x.shape[1]), dtype=x.dtype, device=device(x))], axis=0)
        mirror = xp.flip(z, axis=0)
        return add_product(z, k, xp.conj(mirror) if is_complex(x) else mirror)
    out = np.empty((len(x) + 1, x.shape[1]), x.dtype)
    out[0] = x[0]
    np.multiply(k, x[::-1].conj(), out=out[1:])
    out[1:-1] += x[1:]
    return out


def column_sums(x: Array, y: Array) -> Array:
    """The sums of `x * y` down the first of two axes, if possible with no array of products."""
    if is_cupy(x):
        from . import cupy_kernels

        return cupy_kernels.dot(x, y, 0, conjugate=False)
    if not is_numpy(x):
        return namespace(x).sum(x * y, axis=0)
    return y[:, 0].dot(x) if x.shape[1] == y.shape[1] == 1 else np.einsum("ij,ij->j", x, y)


def squares_down(x: Array) -> Array | None:
    """The sums of complex `|x|**2` over axis 1, if NumPy can do without the squares' array."""
    if not (is_numpy(x) and x.strides[-1] == x.itemsize and x.ndim > 2):
        return None
    parts = x.view(x.real.dtype)
    sums = np.einsum("ij...,ij...->i...", parts, parts)
    return sums[..., ::2] + sums[..., 1::2]


def lagged_products(y: Array, x: Array, max_lag: int) -> Array:
    """`sum_n y[n] conj(x[n - k])` for `k = 0 .. max_lag`, by direct sums.

    NumPy and CuPy can sum over a view of windows. Elsewhere the signals are folded into rows of 16:
    the product of two such matrices has the sums along its diagonals, and is as quick backwards.
    """
    xp, n, same = namespace(x), x.shape[-1], y is x
    if is_numpy(x) or is_cupy(x):
        later = zero_pad(contiguous(y), 0, max_lag)
        early = later[..., :n] if same else contiguous(x)
        return xp.linalg.vecdot(early[..., None, :], sliding_windows(later, n))
    rows, given = -(-n // 16), x
    x = xp.reshape(to_length(beyond_tf32(x, y), 16 * rows), (*x.shape[:-1], rows, 16))
    y = y if same else cast_like(y, x)
    y = x if same else xp.reshape(to_length(y, 16 * rows), (*y.shape[:-1], rows, 16))
    x, entry, sums = conj(x), xp.arange(256, device=device(x))[:, None], []
    offsets = xp.arange(max_lag + 1, device=device(x)) - (entry % 16 - entry // 16)
    for shift in range(min(1 + -(-max_lag // 16), rows)):
        early, late = parted(x, rows - shift, -2)[0], parted(y, shift, -2)[1]
        products = early.mT @ late
        diagonals = cast_like(offsets == 16 * shift, x)
        sums.append(xp.reshape(products, (*products.shape[:-2], 256)) @ diagonals)
    return cast_like(sum(sums[1:], sums[0]), given)
