"""Exact recursive least squares, a block of samples at a time.

With A the regressors of a block as rows, R the information and w the weights at its start:

- R at the start of every block is a discounted running sum of the blocks' Gram matrices.
- The next w is `w + R_next^-1 A* D (d - A w)`, where D discounts the rows. This is the only step
  that goes block by block.
- Seen from the start of the block, `d - A w` has covariance `A R^-1 A* + diag(discount)`. Its
  innovations, which a Cholesky factor gives, are the a-priori errors.
"""

import functools
import math

from .._array import (
    Array,
    cast_like,
    epsilon,
    eye,
    linalg,
    map_slabs,
    namespace,
    regressors,
    slab_size,
    stop_gradient,
    tiny,
    unstack,
    widened,
    zeros,
)
from .._array.linalg import adjoint

# The running sum of a segment is one product with a (blocks, blocks) matrix, so keep them few.
_MOST_BLOCKS = 64


def block_rls(*arrays: Array, floor: float, least_forgetting: float | None) -> tuple[Array, ...]:
    """Filter a flat batch. The arrays are those of `_stream`, which also names the results."""
    _, d, _, factor, *_ = arrays
    size = factor.shape[-1]
    length = min(_block_length(size, least_forgetting), d.shape[-1])
    cost = max(size, length) ** 2
    blocks = max(1, min(slab_size(d) // cost, _MOST_BLOCKS, -(-d.shape[-1] // length)))
    stream = functools.partial(_stream, floor=floor, length=length, blocks=blocks)
    return map_slabs(stream, *arrays, cost=blocks * cost)


def _block_length(size: int, forgetting: float | None) -> int:
    """About as many samples as weights, but not so many that a block forgets its own start."""
    rate = -math.log(0.8 if forgetting is None else forgetting)
    length = max(size, 32)
    return length if rate * length <= 8 else max(int(8 / rate), 1)


def _stream(
    line: Array,
    d: Array,
    weights: Array,
    factor: Array,
    forgetting: Array,
    ages: Array,
    *,
    floor: float,
    length: int,
    blocks: int,
) -> tuple[Array, ...]:
    """The errors, then the new weights and factor, a segment of blocks at a time.

    `line` is the input (batch, channels, taps - 1 + n) with its history in front. `ages` says at
    which samples `forgetting` applies.
    """
    xp, (items, _, taps), n = namespace(d), weights.shape, d.shape[-1]
    w, factor = xp.reshape(widened(weights), (items, -1, 1)), widened(factor)
    information, errors = factor @ adjoint(factor), []
    for start in range(0, n, blocks * length):
        stop = min(start + blocks * length, n)
        rows = _in_blocks(regressors(widened(line[..., start : stop + taps - 1]), taps), length)
        target = _in_blocks(widened(d[:, start:stop]), length)
        age = _in_blocks(cast_like(ages[:, start:stop], forgetting), length)
        discount = forgetting[:, None, None] ** xp.cumulative_sum(age, axis=-1)
        error, w, information, factor = _segment(rows, target, discount, w, information, floor)
        errors.append(cast_like(error[:, : stop - start], d))
    weights = cast_like(xp.reshape(w, weights.shape), d)
    return xp.concat(errors, axis=-1), weights, cast_like(factor, d)


def _segment(
    rows: Array, d: Array, discount: Array, w: Array, information: Array, floor: float
) -> tuple[Array, Array, Array, Array]:
    """The errors over `rows` (batch, blocks, length, size), then the new w, R and factor of R."""
    xp = namespace(rows)
    columns = adjoint(rows)
    weighted = columns * (discount[..., -1:] / discount)[..., None, :]
    information = _running_sums(information, weighted @ rows, discount[..., -1])
    factors = _floored_factors(information, floor)
    inverses = linalg.inverse_lower(factors)

    gains = adjoint(inverses[:, 1:, ...]) @ (inverses[:, 1:, ...] @ weighted)
    residuals = []
    blocks = (unstack(a, axis=1) for a in (rows, d[..., None], gains))
    for block, target, gain in zip(*blocks, strict=True):
        residuals.append(target - block @ w)
        w = w + gain @ residuals[-1]

    # Forming A R^-1 A* as a Gram matrix keeps it positive semidefinite.
    white = inverses[:, :-1, ...] @ columns
    spread = adjoint(white) @ white
    length = spread.shape[-1]
    rounding = 4 * (length + rows.shape[-1]) ** 0.5 * epsilon(rows) * linalg.diagonal(spread)
    lower = linalg.cholesky(spread + (discount + rounding)[..., None] * eye(length, discount))
    error = (linalg.inverse_lower(lower) @ xp.stack(residuals, axis=1))[..., 0]
    error = error * linalg.diagonal(lower)
    return xp.reshape(error, (d.shape[0], -1)), w, information[:, -1, ...], factors[:, -1, ...]


def _running_sums(first: Array, terms: Array, decay: Array) -> Array:
    """`sums[0] = first` and `sums[b + 1] = decay[b] sums[b] + terms[b]`, along axis 1."""
    xp = namespace(terms)
    terms = xp.concat([first[:, None, ...], terms], axis=1)
    items, count = terms.shape[:2]
    log = xp.cumulative_sum(xp.log(decay), axis=-1, include_initial=True)
    share = xp.tril(xp.exp(xp.tril(log[:, :, None] - log[:, None, :])))
    return xp.reshape(cast_like(share, terms) @ xp.reshape(terms, (items, count, -1)), terms.shape)


def _floored_factors(information: Array, floor: float) -> Array:
    """Cholesky factors, with `floor` times its diagonal added to a matrix that has a pivot below.

    Each regressor is measured against its own power, so channels may differ in unit. One that
    has long been silent borrows a little from the next block, or its whitened rows would overflow.
    """
    xp, size, eps = namespace(information), information.shape[-1], epsilon(information)
    fixed = stop_gradient(information)
    power = linalg.diagonal(fixed)
    coming = xp.concat([power[:, 1:, :], power[:, -1:, :]], axis=1)
    power = power + eps**2 * coming + tiny(power) / eps**2
    unit = power[..., None] * eye(size, power)

    rounding = size * eps
    floor = max(floor, 8 * rounding)
    pivots = linalg.diagonal(linalg.cholesky(fixed + rounding * unit)) ** 2
    excited = xp.all(pivots >= floor * power, axis=-1)
    load = xp.where(excited, rounding, xp.full_like(power[..., 0], floor))
    return linalg.cholesky(information + load[..., None, None] * unit)


def _in_blocks(x: Array, length: int) -> Array:
    """Split axis 1 into blocks. The last is filled with zeros: samples that change nothing."""
    xp, (items, n, *rest) = namespace(x), x.shape
    x = xp.concat([x, zeros((items, -n % length, *rest), x)], axis=1)
    return xp.reshape(x, (items, -1, length, *rest))
