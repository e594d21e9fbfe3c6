"""Batched linear algebra in which one bad matrix gives NaN instead of an exception."""

import math
import sys
from collections.abc import Callable

import numpy as np

from .backend import Array, is_torch, namespace
from .batch import flatten, unflatten
from .checks import batch_shape
from .creation import eye
from .dtypes import epsilon, tiny
from .elementwise import conj, mark, real
from .tracing import stop_gradient
from .vectors import padded


def adjoint(x: Array) -> Array:
    return conj(x).mT


def times(a: Array, b: Array) -> Array:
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
    return real(namespace(columns).sum(conj(columns) * times(matrix, columns), axis=1))


def staggered(rows: Array) -> Array:
    """(batch, n, m) -> (batch, n, n + m - 1), in which row i has moved i places to the right."""
    xp, (items, n, m) = namespace(rows), rows.shape
    flat = xp.reshape(padded(rows, 0, n), (items, n * (n + m)))  # then read in rows one shorter
    return xp.reshape(flat[:, :-n], (items, n, n + m - 1))


def diagonal_sums(matrix: Array) -> Array:
    """The sums along the diagonals of (batch, n, n), from lower left to upper right."""
    xp = namespace(matrix)
    return xp.sum(staggered(xp.flip(matrix, axis=1)), axis=1)


def all_finite(x: Array) -> Array:
    """For each matrix, whether it is free of NaN and inf."""
    xp = namespace(x)
    return xp.all(xp.isfinite(x), axis=(-2, -1))


def or_identity(x: Array, good: Array) -> Array:
    """`x` with the identity in place of the matrices that are not `good`."""
    return namespace(x).where(good[..., None, None], x, eye(x.shape[-1], x))


def cholesky(x: Array) -> Array:
    """The lower Cholesky factor. The diagonal has NaN where `x` is not positive definite."""
    xp = namespace(x)
    if is_torch(x):
        factor, failed = sys.modules["torch"].linalg.cholesky_ex(x)
        return mark(factor, failed == 0)
    factor = _each(xp.linalg.cholesky, x)
    if xp is np:
        return factor
    return mark(factor, xp.all(diagonal(factor) > 0, axis=-1))  # CuPy stops without raising


def solve(a: Array, b: Array) -> Array:
    """`a^-1 b` for matrices `b` of the same dtype. Not finite where `a` is singular."""
    xp = namespace(a)
    batch = batch_shape(a=a.shape[:-2], b=b.shape[:-2])
    a, b = xp.broadcast_to(a, (*batch, *a.shape[-2:])), xp.broadcast_to(b, (*batch, *b.shape[-2:]))
    if is_torch(a):
        solution, failed = sys.modules["torch"].linalg.solve_ex(a, b)
        return mark(solution, failed == 0)
    return _each(xp.linalg.solve, a, b)


def solve_lower(lower: Array, b: Array) -> Array:
    """`lower^-1 b` by substitution, for one batch axis of equal length and a unit diagonal."""
    if is_torch(lower):
        return sys.modules["torch"].linalg.solve_triangular(lower, b, upper=False)
    # Reversed, the matrix is upper triangular, and elimination has no rows to exchange.
    xp = namespace(lower)
    return xp.flip(_each(xp.linalg.solve, xp.flip(lower, axis=(1, 2)), xp.flip(b, axis=1)), axis=1)


def substitution_size(systems: Array) -> int:
    """The size at which `solve_lower` costs least for each row, for a batch like `systems`."""
    few = systems.shape[0] < 8
    return (256 if few else 32) if is_torch(systems) else (64 if few else 16)


def solve_semidefinite(gram: Array, b: Array, power: Array) -> Array:
    """Normal equations, solved also if singular: then by the solution of least norm.

    `power` (..., n) is the scale of each unknown's row. The matrix is loaded to make it definite,
    and refinement takes the load's effect out again in every direction that the data determines.
    What rounding has put in the other directions is then projected out.
    """
    xp = namespace(gram)
    good = all_finite(gram)
    load = epsilon(gram) ** 0.75 * max(1, gram.shape[-1] / 256) * xp.where(power > 0, power, 1.0)
    factor = cholesky(or_identity(gram + load[..., None] * eye(gram.shape[-1], load), good))
    half, b = inverse_lower(factor), b[..., None]
    back = adjoint(half)
    x = back @ (half @ b)
    for _ in range(3):
        x = x + back @ (half @ (b - gram @ x))
    undetermined = x
    for _ in range(4):
        undetermined = back @ (half @ (load[..., None] * undetermined))
    return (x - undetermined)[..., 0]


def inverse_lower(lower: Array) -> Array:
    """The inverse `X` of lower triangular matrices, found row by row by substitution.

    That makes `X lower - I` as small as rounding, and so `X @ b` as good as a triangular solve.
    An inverse found by columns or blocks can lose the condition number's digits a second time.
    """
    identity = eye(lower.shape[-1], lower)
    if is_torch(lower):
        triangular = sys.modules["torch"].linalg.solve_triangular
        return triangular(lower, identity, upper=False, left=False)
    return solve(lower.mT, identity).mT  # upper triangular, so elimination exchanges no rows


def quick_inverse_lower(lower: Array) -> Array:
    """As `inverse_lower`, from the inverses of the two diagonal blocks: several times faster.

    It is for matrices that are well conditioned, or whose results are refined afterwards.
    """
    xp, size = namespace(lower), lower.shape[-1]
    if is_torch(lower):
        return sys.modules["torch"].linalg.solve_triangular(lower, eye(size, lower), upper=False)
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
    return inverse_lower(cholesky(gram + 4 * size * epsilon(gram) * scale * eye(size, gram)))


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
    flat = [flatten(x, 2) for x in arrays]
    halves = (slice(None, half), slice(half, None))
    parts = [_each(function, *(x[part, ...] for x in flat)) for part in halves]
    return unflatten(xp.concat(parts, axis=0), batch)
