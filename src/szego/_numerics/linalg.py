"""Batched linear algebra. One bad matrix gives NaN, and not an exception."""

from .._backend import (
    Array,
    conj,
    epsilon,
    eye,
    fused,
    namespace,
    real,
    stop_gradient,
    tiny,
    zero_pad,
)
from .._backend.products import inner as inner
from .._backend.products import matmul as matmul
from .._backend.solvers import cholesky as cholesky
from .._backend.solvers import has_triangular_solver
from .._backend.solvers import inverse_lower as inverse_lower
from .._backend.solvers import solve as solve
from .._backend.solvers import solve_lower as solve_lower
from .._backend.solvers import solve_upper as solve_upper
from .._call import all_finite


def adjoint(x: Array) -> Array:
    return conj(x).mT


def shared_matmul(a: Array, b: Array) -> Array:
    """`a @ b` for one batch axis. If the batch shares `b`, that is one large product."""
    if b.shape[0] != 1 or a.shape[0] == 1:
        return a @ b
    xp, (items, rows, inner) = namespace(a), a.shape
    product = xp.reshape(a, (items * rows, inner)) @ b[0, ...]
    return xp.reshape(product, (items, rows, b.shape[-1]))


def hermitian_part(x: Array) -> Array:
    return 0.5 * (x + adjoint(x))


def diagonal(x: Array) -> Array:
    """The real part of the diagonal."""
    return real(namespace(x).linalg.diagonal(x))


def trace(x: Array) -> Array:
    """The real part of the trace."""
    return namespace(x).sum(diagonal(x), axis=-1)


def quadratic_forms(matrix: Array, columns: Array) -> Array:
    """`a* matrix a` for each column `a`, of Hermitian matrices with one batch axis."""
    return real(namespace(columns).sum(conj(columns) * shared_matmul(matrix, columns), axis=1))


def staggered(rows: Array) -> Array:
    """(batch, n, m) -> (batch, n, n + m - 1), in which row i has moved i places to the right."""
    xp, (items, n, m) = namespace(rows), rows.shape
    flat = xp.reshape(zero_pad(rows, 0, n), (items, n * (n + m)))  # then read in rows one shorter
    return xp.reshape(flat[:, :-n], (items, n, n + m - 1))


def diagonal_sums(matrix: Array) -> Array:
    """The sums along the diagonals of (batch, n, n), from lower left to upper right."""
    xp = namespace(matrix)
    return xp.sum(staggered(xp.flip(matrix, axis=1)), axis=1)


def or_identity(x: Array, good: Array) -> Array:
    """`x` with the identity in place of the matrices that are not `good`."""
    return namespace(x).where(good[..., None, None], x, eye(x.shape[-1], x))


def semidefinite_load(size: int, eps: float) -> float:
    """The share of its power below which an eigenvalue counts as 0."""
    return float(eps**0.75 * max(1, size / 256))


def solve_semidefinite(gram: Array, b: Array, power: Array) -> Array:
    """Normal equations, solved also if singular: then by the solution of least norm.

    `power` (..., n) is the scale of each unknown's row. The matrix is loaded to make it definite,
    and refinement takes the load's effect out again in every direction that the data determines.
    What rounding has put in the other directions is then projected out.
    """
    return solve_semidefinite_columns(gram, b[..., None], power, epsilon(gram))[..., 0]


def solve_semidefinite_columns(gram: Array, b: Array, power: Array, eps: float) -> Array:
    """The same for the columns of `b`, and entries that are good to `eps`."""
    xp = namespace(gram)
    good = all_finite(gram, axes=2)
    load = semidefinite_load(gram.shape[-1], eps) * xp.where(power > 0, power, 1.0)
    factor = cholesky(or_identity(gram + load[..., None] * eye(gram.shape[-1], load), good))
    half = inverse_lower(factor)
    back = adjoint(half)
    x = back @ (half @ b)
    for _ in range(3):
        x = x + back @ (half @ (b - gram @ x))
    for _ in range(2):  # rounding in `gram` lets a hundredth of it through each time
        undetermined = x
        for _ in range(4):
            undetermined = back @ (half @ (load[..., None] * undetermined))
        x = x - undetermined
    return x


def quick_inverse_lower(lower: Array) -> Array:
    """As `inverse_lower`, from the inverses of the two diagonal blocks: several times faster.

    It is for matrices that are well conditioned, or whose results are refined afterwards.
    """
    xp, size = namespace(lower), lower.shape[-1]
    if has_triangular_solver(lower):
        return solve_lower(lower, xp.broadcast_to(eye(size, lower), lower.shape))
    if size == 1:
        return 1 / lower
    # The blocks go down as one batch. For an odd size they share the middle row and column.
    half, rest = (size + 1) // 2, size // 2
    blocks = quick_inverse_lower(xp.stack([lower[..., :half, :half], lower[..., rest:, rest:]]))
    first, second = blocks[0, ..., :rest, :rest], blocks[1, ...]
    corner = -(second @ (lower[..., rest:, :rest] @ first))
    top = xp.concat([first, xp.zeros_like(corner.mT)], axis=-1)
    return xp.concat([top, xp.concat([corner, second], axis=-1)], axis=-2)


def whitener(gram: Array, scale: Array | float | None = None) -> Array:
    """The inverse Cholesky factor of a Gram matrix, loaded just enough to have one.

    `scale` is the size of its diagonal; by default, that of the largest entry.
    """
    size = gram.shape[-1]
    if scale is None:
        largest = namespace(gram).max(diagonal(stop_gradient(gram)), axis=-1, keepdims=True)
        scale = largest[..., None] + tiny(gram) ** 0.25
    return inverse_lower(cholesky(_loaded(gram, eye(size, gram), scale, 4 * size * epsilon(gram))))


@fused
def _loaded(gram: Array, identity: Array, scale: Array | float, share: float) -> Array:
    return gram + share * scale * identity
