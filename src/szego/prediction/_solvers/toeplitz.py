"""Levinson's recursion for a Toeplitz system with any right-hand side."""

import functools
import math

from ..._backend import Array, add_product, conj, fused, namespace, stop_gradient, tiny, zero_pad
from ..._call import checks, map_slabs
from ..._kernels import Rule, primitive
from ..._numerics import energy, lags, safe
from ..._numerics.circulant import toeplitz_product


def levinson_solve(column: Array, row: Array, b: Array, eps: float) -> Array:
    """Solve in O(n^2) time and O(n) memory. The batch axes of `column` and `row` are equal.

    Right-hand sides with the same matrix share one recursion. It stops at a leading block that is
    singular to within `eps`, and the later unknowns are 0: the right answer for a consistent
    semidefinite system, and for others something that the caller has to check.
    """
    xp, n = namespace(b), b.shape[-1]
    batch = checks.batch_shape(column=column.shape[:-1], b=b.shape[:-1])
    own = (1,) * (len(batch) - column.ndim + 1) + tuple(column.shape[:-1])
    axes = [*sorted(range(len(batch)), key=lambda axis: own[axis] == 1), len(batch)]
    b = xp.permute_dims(xp.broadcast_to(b, (*batch, n)), tuple(axes))
    systems, shape = math.prod(own), b.shape
    if 0 in batch:
        return xp.zeros_like(xp.broadcast_to(column, (*batch, n)))
    column, row = (xp.reshape(v, (systems, n)) for v in (column, row))
    (x,) = _solved(column, row, xp.reshape(b, (systems, -1, n)), rounding=4 * eps)
    return xp.permute_dims(xp.reshape(x, shape), tuple(axes.index(i) for i in range(len(axes))))


def _adjoint(
    column: Array, row: Array, _: Array, x: Array, by_x: Array, *, rounding: float
) -> tuple[Array, ...]:
    """One solve with the conjugate transpose. Its outer product with `x` is summed by diagonals."""
    xp, n = namespace(x), x.shape[2]
    transposed = xp.concat([column[:, :1], row[:, 1:]], axis=1)
    (by_b,) = _solved(conj(transposed), conj(column), by_x, rounding=rounding)
    below, above = (
        xp.sum(lags.cross_sums(*pair, n - 1), axis=1) for pair in ((by_b, x), (x, by_b))
    )
    return -below, -zero_pad(conj(above[:, 1:]), 1, 0), by_b


def _tangent(
    column: Array, row: Array, _: Array, x: Array, *changes: Array, rounding: float
) -> tuple[Array, ...]:
    d_column, d_row, db = changes
    moved = toeplitz_product(d_column[:, None, :], d_row[:, None, :])(x)
    return _solved(column, row, db - moved, rounding=rounding)


@primitive(
    kernel="toeplitz",
    rule=Rule(
        "toeplitz", lambda column, row, b, rounding: [(b.shape, b)], _adjoint, None, _tangent
    ),
)
def _solved(column: Array, row: Array, b: Array, *, rounding: float) -> tuple[Array, ...]:
    recursion = functools.partial(_recursion, rounding=rounding)
    return map_slabs(recursion, column, row, b, cost=b.shape[2] * (2 + b.shape[1]))


def _recursion(column: Array, row: Array, b: Array, rounding: float) -> tuple[Array]:
    """(systems, n) twice and (systems, sides, n).

    With T the leading block, `T forward = error e_first` and `T backward = error e_last`. The
    `pair` is `forward` over `backward` reversed, so that both take each step alike.
    """
    xp, n = namespace(b), b.shape[-1]
    lags = conj(xp.flip(xp.stack([column, row], axis=1), axis=-1))
    error = column[:, :1, None]
    noise = rounding * xp.abs(stop_gradient(error)) + tiny(b)
    live = xp.abs(error) > noise
    pair = xp.ones_like(lags[..., :1])
    inverse = safe.divide(1.0, error, live)
    x = b[..., :1] * inverse
    for m in range(1, n):
        newest = lags[..., n - 1 - m : n - 1]
        beyond = xp.linalg.vecdot(newest, pair)[..., None]
        pair = zero_pad(pair, 0, 1)
        pair = _less(pair, beyond, inverse, xp.flip(pair, axis=(1, 2)))
        sizes = energy(stop_gradient(pair))[..., None]
        both = (v[:, i : i + 1, :] for v in (beyond, sizes) for i in (0, 1))
        error, inverse, live = _pivot(error, inverse, live, noise, *both)
        reached = xp.linalg.vecdot(newest[:, :1, :], x)[..., None]
        backward = xp.flip(pair[:, 1:, :], axis=-1)
        x = _completed(zero_pad(x, 0, 1), b[..., m : m + 1], reached, inverse, backward)
    return (x,)


@fused
def _less(pair: Array, beyond: Array, inverse: Array, other: Array) -> Array:
    return add_product(pair, -beyond * inverse, other)


@fused
def _pivot(
    error: Array, inverse: Array, live: Array, noise: Array, *ends: Array
) -> tuple[Array, Array, Array]:
    xp, (below, above, forward_size, backward_size) = namespace(error), ends
    error = error - below * inverse * above
    live = live & (xp.abs(error) > noise * xp.sqrt(forward_size * backward_size))
    return error, safe.divide(1.0, error, live), live


@fused
def _completed(x: Array, wanted: Array, reached: Array, inverse: Array, backward: Array) -> Array:
    return add_product(x, (wanted - reached) * inverse, backward)
