"""Eigenproblems of finite matrices, by routines that a GPU runs on the whole batch at once."""

import math
from collections.abc import Callable

from .backend import Array, is_numpy, namespace
from .batch import flatten, map_slabs, unflatten
from .creation import eye, ramp
from .dtypes import as_complex, cast_like, epsilon, is_complex, widened
from .elementwise import abs2, cis, conj, divide, either, mark, real, root
from .host import host_view
from .linalg import adjoint, all_finite, hermitian_part, or_identity, solve
from .native import split
from .tracing import is_tracked, stop_gradient, tangent
from .vectors import cleaned

# cuSOLVER is reported to fail on a batch of more than about 32,000 matrices.
_MOST_MATRICES = 30_000
# Beyond this size an inverse for each eigenvalue costs more than the library's loop over the batch.
_ABERTH_SIZE = 24


def eigh(x: Array) -> tuple[Array, Array]:
    """The ascending eigenvalues of Hermitian matrices, and their eigenvectors as columns."""
    values, vectors = _guarded(namespace(x).linalg.eigh, x)
    return values, vectors


def eigvalsh(x: Array) -> Array:
    return _guarded(lambda part: (namespace(x).linalg.eigvalsh(part),), x)[0]


def _guarded(function: Callable[[Array], tuple[Array, ...]], x: Array) -> tuple[Array, ...]:
    """In complex64, cuSOLVER's eigenvectors are reported not to be orthogonal (pytorch 192483)."""
    if is_numpy(x) or math.prod(x.shape) == 0:
        return function(x)
    xp = namespace(x)
    flat = flatten(widened(x) if is_complex(x) else x, 2)
    if flat.shape[0] <= _MOST_MATRICES:
        results = function(flat)
    else:
        parts = [function(part) for part in split(flat, _MOST_MATRICES, axis=0)]
        results = tuple(xp.concat(pieces, axis=0) for pieces in zip(*parts, strict=True))
    return tuple(
        unflatten(cast_like(result, x if is_complex(result) else real(x)), tuple(x.shape[:-2]))
        for result in results
    )


def square_root(x: Array) -> Array:
    """The positive semidefinite square root, which unlike a Cholesky factor may be singular."""
    xp, good = namespace(x), all_finite(x)
    x = hermitian_part(or_identity(x, good))
    values, vectors = eigh(stop_gradient(x))
    rounding = 4 * x.shape[-1] * epsilon(x) * values[..., -1:]
    roots = xp.sqrt(xp.where(values > rounding, values, 0.0))
    result = (vectors * roots[..., None, :]) @ adjoint(vectors)
    if is_tracked(x):  # the derivative solves a Sylvester equation, also if eigenvalues repeat
        sums = roots[..., :, None] + roots[..., None, :]
        change = divide(adjoint(vectors) @ tangent(x) @ vectors, sums, sums > 0)
        result = result + vectors @ change @ adjoint(vectors)
    return mark(result, good & xp.all(values >= -1e3 * rounding, axis=-1))


def eigenvalues(x: Array) -> Array:
    """Of matrices (batch, n, n), in no order. A real one's pairs are exact conjugates."""
    xp, size = namespace(x), x.shape[-1]
    if size == 1 or x.shape[0] == 0:
        return as_complex(x[..., 0])
    if size > _ABERTH_SIZE:
        return as_complex(xp.linalg.eigvals(x))
    if size > 2:
        return map_slabs(_of_small_matrices, x, cost=size**3)[0]
    middle, half = (x[..., 0, 0] + x[..., 1, 1]) / 2, (x[..., 0, 0] - x[..., 1, 1]) / 2
    square = as_complex(half * half + x[..., 0, 1] * x[..., 1, 0])
    apart = square != 0
    spread = xp.where(apart, xp.sqrt(xp.where(apart, square, 1.0)), 0.0)
    return xp.stack([middle - spread, middle + spread], axis=-1)


def _of_small_matrices(x: Array) -> tuple[Array]:
    """LAPACK finds them on the host. Near one of them, the resolvent projects on its vectors."""
    xp, fixed = namespace(x), stop_gradient(x)
    if host_view(x) is not None:
        z = as_complex(xp.linalg.eigvals(fixed))
    else:
        z = _aberth(as_complex(fixed))
        z = z if is_complex(x) else _in_conjugate_pairs(z)
    if not is_tracked(x):
        return (z,)
    nudge = 16 * epsilon(x) * (xp.abs(z) + epsilon(x))
    inverses = _resolvents(as_complex(fixed), z + nudge)
    projectors = inverses / xp.sum(xp.linalg.diagonal(inverses), axis=-1)[..., None, None]
    projectors = either(all_finite(projectors * projectors), projectors, 0.0)
    return (z + xp.sum(projectors * tangent(x).mT[:, None, ...], axis=(-2, -1)),)


def _resolvents(x: Array, z: Array) -> Array:
    """`(z I - x)^-1` for each of an item's `z`."""
    identity = eye(x.shape[-1], x)
    return solve(z[..., None, None] * identity - x[:, None, ...], identity)


def _aberth(x: Array) -> Array:
    """Aberth's iteration on the characteristic polynomial, whose `p' / p` is the resolvent's trace.

    It starts from the Rayleigh quotients of a Hermitian part's eigenvectors, which are the answer
    if `x` is normal.
    """
    xp, size = namespace(x), x.shape[-1]
    vectors = eigh(hermitian_part((0.6 + 0.8j) * x))[1]
    turned = adjoint(vectors) @ x @ vectors
    itself = eye(size, x)
    doubt = root(xp.min(xp.sum(abs2(turned * (1 - itself)), axis=-1), axis=-1, keepdims=True))
    z = xp.linalg.diagonal(turned) + (0.25 * doubt + 4 * epsilon(x)) * cis(2.4 * ramp(size, x))
    for _ in range(min(12 + size, 24)):
        z = z * (1 + 32 * epsilon(x))  # so that a converged one does not make its matrix singular
        slope = xp.sum(xp.linalg.diagonal(_resolvents(x, z)), axis=-1)
        repulsion = xp.sum(1 / (z[:, :, None] - z[:, None, :] + itself), axis=-1) - 1
        step = 1 / (slope - repulsion)
        z = z - cleaned(step)
    return z


def _in_conjugate_pairs(z: Array) -> Array:
    """Each value averaged with the nearest mirror image, which for a real one is its own."""
    xp = namespace(z)
    partner = xp.argmin(abs2(z[:, :, None] - conj(z)[:, None, :]), axis=-1)
    return (z + conj(xp.take_along_axis(z, partner, axis=-1))) / 2


def eigenvectors(x: Array, values: Array) -> Array:
    """As columns, for complex matrices (batch, n, n) with their eigenvalues, by inverse iteration.

    They carry a derivative, and are the identity where eigenvalues repeat.
    """
    xp = namespace(x)
    size = x.shape[-1]
    fixed = stop_gradient(x)
    identity = eye(size, x)
    shifts = values[:, :, None, None] + 64 * epsilon(x)
    vectors = (identity + 0.5 / (1 + ramp(size, x)))[..., None]
    for _ in range(2):
        vectors = solve(fixed[:, None, ...] - shifts * identity, vectors)
        vectors = vectors / xp.sqrt(xp.sum(abs2(vectors), axis=-2, keepdims=True))
    gaps = values[:, None, :] - values[:, :, None]
    apart = abs2(gaps) > epsilon(x)
    sound = all_finite(vectors[..., 0]) & xp.all(apart | (identity != 0), axis=(1, 2))
    vectors = or_identity(vectors[..., 0].mT, sound)
    if not is_tracked(x):
        return vectors
    return vectors + vectors @ divide(solve(vectors, tangent(x) @ vectors), gaps, apart)
