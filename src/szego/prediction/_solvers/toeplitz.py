"""Levinson's recursion for a Toeplitz system with any right-hand side."""

import functools
import math

from ..._backend import Array, add_product, conj, namespace, stop_gradient, tiny, zero_pad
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

    With T the leading block, `T forward = error e_first` and `T backward = error e_last`.
    """
    xp, n = namespace(b), b.shape[-1]
    lower, upper = conj(xp.flip(column, axis=-1))[:, None, :], conj(row)[:, None, :]
    error = column[:, None, 0]
    noise = rounding * xp.abs(stop_gradient(error)) + tiny(b)
    live = xp.abs(error) > noise
    forward = backward = xp.ones_like(error[..., None])
    inverse = safe.divide(1.0, error, live)
    x = b[..., :1] * inverse[..., None]
    for m in range(1, n):
        newest = lower[..., n - 1 - m : n - 1]
        below = xp.linalg.vecdot(newest, forward)
        above = xp.linalg.vecdot(upper[..., 1 : m + 1], backward)
        forward, backward = zero_pad(forward, 0, 1), zero_pad(backward, 1, 0)
        forward, backward = (
            add_product(forward, (-below * inverse)[..., None], backward),
            add_product(backward, (-above * inverse)[..., None], forward),
        )
        error = error - below * inverse * above
        live = live & (xp.abs(error) > noise * xp.sqrt(energy(forward) * energy(backward)))
        inverse = safe.divide(1.0, error, live)
        missing = (b[..., m] - xp.linalg.vecdot(newest, x)) * inverse
        x = add_product(zero_pad(x, 0, 1), missing[..., None], backward)
    return (x,)
