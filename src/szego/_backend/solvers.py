"""Each library's factorisations, such that one bad matrix gives NaN and not an exception."""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from . import for_numpy
from .creation import eye
from .dtypes import cast_like, is_complex, real, to_double
from .libraries import Array, is_apple, is_cupy, is_numpy, is_torch, namespace
from .native import split
from .sizes import eigh_size

# Up to this size a matrix is work for one thread of one launch. CuPy's front ends take 5 to 10.
_THREAD_SIZE = 8

_F = TypeVar("_F", bound=Callable[..., Any])


def _lacking_on_mps(*, real_too: bool = False) -> Callable[[_F], _F]:
    """Run on the CPU for complex tensors on Apple's GPUs, or for all of theirs."""

    def declare(function: _F) -> _F:
        @functools.wraps(function)
        def call(x: Array, *others: Array) -> Any:
            if not (is_torch(x) and is_apple(x.device) and (real_too or is_complex(x))):
                return function(x, *others)
            found = function(*(y.cpu() for y in (x, *others)))
            many = isinstance(found, tuple)
            return tuple(y.to(x.device) for y in found) if many else found.to(x.device)

        return cast(_F, call)

    return declare


@_lacking_on_mps()
def cholesky(x: Array) -> Array:
    """The lower Cholesky factor. The diagonal has NaN where `x` is not positive definite."""
    xp = namespace(x)
    if is_torch(x):
        factor, failed = sys.modules["torch"].linalg.cholesky_ex(x)
        return _nan_where(failed != 0, factor)
    if is_cupy(x) and x.size and x.shape[-1] <= _THREAD_SIZE:
        from . import cupy_kernels

        return cupy_kernels.cholesky(x)
    factor = _each(xp.linalg.cholesky, x)
    if xp is for_numpy:
        return factor
    # CuPy stops without raising.
    return _nan_where(~xp.all(real(xp.linalg.diagonal(factor)) > 0, axis=-1), factor)


@_lacking_on_mps()
def solve(a: Array, b: Array) -> Array:
    """`a^-1 b` for matrices `b` of the same dtype. Not finite where `a` is singular."""
    xp, batch = namespace(a), a.shape[:-2]
    if b.ndim > 2 and b.shape[:-2] != batch:
        batch = xp.broadcast_arrays(a[..., :1, :1], b[..., :1, :1])[0].shape[:-2]
    a, b = xp.broadcast_to(a, (*batch, *a.shape[-2:])), xp.broadcast_to(b, (*batch, *b.shape[-2:]))
    if is_torch(a):
        solution, failed = sys.modules["torch"].linalg.solve_ex(a, b)
        return _nan_where(failed != 0, solution)
    return _each(xp.linalg.solve, a, b)


@_lacking_on_mps()
def solve_lower(lower: Array, b: Array) -> Array:
    """`lower^-1 b` by substitution, for equal batch axes and no 0 on the diagonal."""
    if is_torch(lower):
        return sys.modules["torch"].linalg.solve_triangular(lower, b, upper=False)
    if (x := _substituted(lower, b, lower=True)) is not None:
        return x
    xp = namespace(lower)
    return xp.flip(solve_upper(xp.flip(lower, axis=(-2, -1)), xp.flip(b, axis=-2)), axis=-2)


@_lacking_on_mps()
def solve_upper(upper: Array, b: Array) -> Array:
    """Likewise. Elimination has no rows to exchange in such a matrix, and so is substitution."""
    if is_torch(upper):
        return sys.modules["torch"].linalg.solve_triangular(upper, b, upper=True)
    if (x := _substituted(upper, b, lower=False)) is not None:
        return x
    return _each(namespace(upper).linalg.solve, upper, b)


def _substituted(triangle: Array, b: Array, *, lower: bool) -> Array | None:
    """On CuPy, if it can be done without elimination."""
    if not is_cupy(b) or b.size == 0:
        return None
    if triangle.shape[-1] <= _THREAD_SIZE:
        from . import cupy_kernels

        return cupy_kernels.substituted(triangle, b, lower=lower)
    if not hasattr(sys.modules["cupy"].cuda.cublas, "dtrsmBatched"):
        return None
    from cupyx.scipy.linalg import solve_triangular

    return solve_triangular(triangle, b, lower=lower, check_finite=False)


@_lacking_on_mps()
def inverse_lower(lower: Array) -> Array:
    """The inverse `X` of lower triangular matrices, found row by row by substitution.

    That makes `X lower - I` as small as rounding, and so `X @ b` as good as a triangular solve.
    An inverse found by columns or blocks can lose the condition number's digits a second time.
    """
    identity = eye(lower.shape[-1], lower)
    if is_torch(lower):
        triangular = sys.modules["torch"].linalg.solve_triangular
        return triangular(lower, identity, upper=False, left=False)
    return solve_upper(lower.mT, namespace(lower).broadcast_to(identity, lower.shape)).mT


def has_triangular_solver(x: Array) -> bool:
    return is_torch(x) or is_cupy(x)


@_lacking_on_mps(real_too=True)
def eigh(x: Array) -> tuple[Array, Array]:
    """The ascending eigenvalues of Hermitian matrices, and their eigenvectors as columns."""
    values, vectors = _guarded(namespace(x).linalg.eigh, x)
    return values, vectors


@_lacking_on_mps(real_too=True)
def eigvals(x: Array) -> Array:
    """Of any square matrices. A GPU's library loops over the batch for these."""
    return namespace(x).linalg.eigvals(x)


@_lacking_on_mps(real_too=True)
def eigvalsh(x: Array) -> Array:
    return _guarded(lambda part: (namespace(x).linalg.eigvalsh(part),), x)[0]


def _guarded(function: Callable[[Array], tuple[Array, ...]], x: Array) -> tuple[Array, ...]:
    """In complex64, cuSOLVER's eigenvectors are reported not to be orthogonal (pytorch 192483)."""
    if is_numpy(x) or math.prod(x.shape) == 0:
        return function(x)
    xp = namespace(x)
    flat = xp.reshape(to_double(x, always=True) if is_complex(x) else x, (-1, *x.shape[-2:]))
    if flat.shape[0] <= (most := eigh_size(flat)):
        results = function(flat)
    else:
        parts = [function(part) for part in split(flat, most, axis=0)]
        results = tuple(xp.concat(pieces, axis=0) for pieces in zip(*parts, strict=True))
    return tuple(
        xp.reshape(cast_like(y, x if is_complex(y) else real(x)), (*x.shape[:-2], *y.shape[1:]))
        for y in results
    )


def _nan_where(failed: Array, x: Array) -> Array:
    return namespace(x).where(failed[..., None, None], math.nan, x)


def _each(function: Callable[..., Array], *arrays: Array) -> Array:
    """Call `function`; if it raises for the batch, halve the batch until the culprits are alone."""
    xp = namespace(arrays[0])
    try:
        return function(*arrays)
    except np.linalg.LinAlgError:
        batch = tuple(arrays[0].shape[:-2])
    half = math.prod(batch) // 2
    if half == 0:
        return xp.full_like(arrays[-1], math.nan)
    flat = [xp.reshape(x, (math.prod(batch), *x.shape[-2:])) for x in arrays]
    halves = (slice(None, half), slice(half, None))
    parts = [_each(function, *(x[part, ...] for x in flat)) for part in halves]
    return xp.reshape(xp.concat(parts, axis=0), arrays[-1].shape)
