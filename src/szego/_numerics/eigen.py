"""Eigenproblems of finite matrices, by routines that a GPU runs on the whole batch at once."""

from .._backend import (
    Array,
    arange,
    as_complex,
    conj,
    epsilon,
    eye,
    first_order,
    fused,
    host_view,
    is_complex,
    is_tracked,
    namespace,
    stop_gradient,
)
from .._backend.solvers import eigh as eigh
from .._backend.solvers import eigvals
from .._backend.solvers import eigvalsh as eigvalsh
from .._call import all_finite, finite_or_zero, map_slabs, nan_unless, where_items
from . import linalg, safe
from .elementwise import abs2, cis
from .linalg import adjoint

# Beyond this size an inverse for each eigenvalue costs more than the library's loop over the batch.
_ABERTH_SIZE = 24


def square_root(x: Array) -> Array:
    """The positive semidefinite square root, which unlike a Cholesky factor may be singular."""
    xp, good = namespace(x), all_finite(x, axes=2)
    x = linalg.hermitian_part(linalg.or_identity(x, good))
    values, vectors = eigh(stop_gradient(x))
    rounding = 4 * x.shape[-1] * epsilon(x) * values[..., -1:]
    roots = xp.sqrt(xp.where(values > rounding, values, 0.0))
    result = (vectors * roots[..., None, :]) @ adjoint(vectors)
    if is_tracked(x):  # the derivative solves a Sylvester equation, also if eigenvalues repeat
        sums = roots[..., :, None] + roots[..., None, :]
        change = safe.divide(adjoint(vectors) @ first_order(x) @ vectors, sums, sums > 0)
        result = result + vectors @ change @ adjoint(vectors)
    return nan_unless(result, good & xp.all(values >= -1e3 * rounding, axis=-1))


def eigenvalues(x: Array) -> Array:
    """Of matrices (batch, n, n), in no order. A real one's pairs are exact conjugates."""
    xp, size = namespace(x), x.shape[-1]
    if size == 1 or x.shape[0] == 0:
        return as_complex(x[..., 0])
    if size > _ABERTH_SIZE:
        return as_complex(eigvals(x))
    if size > 2:
        return map_slabs(_of_small_matrices, x, cost=size**3)[0]
    return xp.stack(_of_two_rows(x[:, 0, 0], x[:, 0, 1], x[:, 1, 0], x[:, 1, 1]), axis=-1)


@fused
def _of_two_rows(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, Array]:
    xp, middle, half = namespace(a), (a + d) / 2, (a - d) / 2
    square = as_complex(half * half + b * c)
    apart = square != 0
    spread = xp.where(apart, xp.sqrt(xp.where(apart, square, 1.0)), 0.0)
    return middle - spread, middle + spread


def _of_small_matrices(x: Array) -> tuple[Array]:
    """LAPACK finds them on the host. Near one of them, the resolvent projects on its vectors."""
    xp, fixed = namespace(x), stop_gradient(x)
    if host_view(x) is not None:
        z = as_complex(eigvals(fixed))
    else:
        z = _aberth(as_complex(fixed))
        z = z if is_complex(x) else _in_conjugate_pairs(z)
    if not is_tracked(x):
        return (z,)
    nudge = 16 * epsilon(x) * (xp.abs(z) + epsilon(x))
    inverses = _resolvents(as_complex(fixed), z + nudge)
    projectors = inverses / xp.sum(xp.linalg.diagonal(inverses), axis=-1)[..., None, None]
    projectors = where_items(all_finite(projectors * projectors, axes=2), projectors, 0.0)
    return (z + xp.sum(projectors * first_order(x).mT[:, None, ...], axis=(-2, -1)),)


def _resolvents(x: Array, z: Array) -> Array:
    """`(z I - x)^-1` for each of an item's `z`."""
    identity = eye(x.shape[-1], x)
    return linalg.solve(z[..., None, None] * identity - x[:, None, ...], identity)


def _aberth(x: Array) -> Array:
    """Aberth's iteration on the characteristic polynomial, whose `p' / p` is the resolvent's trace.

    It starts from the Rayleigh quotients of a Hermitian part's eigenvectors, which are the answer
    if `x` is normal.
    """
    xp, size = namespace(x), x.shape[-1]
    vectors = eigh(linalg.hermitian_part((0.6 + 0.8j) * x))[1]
    turned = adjoint(vectors) @ x @ vectors
    itself = eye(size, x)
    doubt = safe.sqrt(xp.min(xp.sum(abs2(turned * (1 - itself)), axis=-1), axis=-1, keepdims=True))
    z = xp.linalg.diagonal(turned) + (0.25 * doubt + 4 * epsilon(x)) * cis(2.4 * arange(size, x))
    for _ in range(min(12 + size, 24)):
        z = z * (1 + 32 * epsilon(x))  # so that a converged one does not make its matrix singular
        slope = xp.sum(xp.linalg.diagonal(_resolvents(x, z)), axis=-1)
        repulsion = xp.sum(_repulsion(z[:, :, None], z[:, None, :], itself), axis=-1)
        z = _moved(z, slope, repulsion)
    return z


@fused
def _repulsion(z: Array, other: Array, itself: Array) -> Array:
    return 1 / (z - other + itself)


@fused
def _moved(z: Array, slope: Array, repulsion: Array) -> Array:
    return z - finite_or_zero(1 / (slope - (repulsion - 1)))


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
    vectors = (identity + 0.5 / (1 + arange(size, x)))[..., None]
    for _ in range(2):
        vectors = linalg.solve(fixed[:, None, ...] - shifts * identity, vectors)
        vectors = vectors / xp.sqrt(xp.sum(abs2(vectors), axis=-2, keepdims=True))
    gaps = values[:, None, :] - values[:, :, None]
    apart = abs2(gaps) > epsilon(x)
    sound = all_finite(vectors[..., 0], axes=2) & xp.all(apart | (identity != 0), axis=(1, 2))
    vectors = linalg.or_identity(vectors[..., 0].mT, sound)
    if not is_tracked(x):
        return vectors
    return vectors + vectors @ safe.divide(
        linalg.solve(vectors, first_order(x) @ vectors), gaps, apart
    )
