"""Exact recursive least squares, a block of samples at a time.

With A the regressors of a block as rows, R the information and w the weights at its start:

- R at the start of every block is a discounted running sum of the blocks' Gram matrices.
- The next w is `w + R_next^-1 A* D (d - A w)`, where D discounts the rows. That is a linear
  recurrence, so a scan solves it.
- Seen from the start of the block, `d - A w` has covariance `A R^-1 A* + diag(discount)`. Its
  innovations, which a Cholesky factor gives, are the a-priori errors.
"""

import functools
import math

from .._array import (
    Array,
    add_product,
    block_recurrence,
    cast_like,
    clip,
    epsilon,
    eye,
    linalg,
    namespace,
    running_sum,
    stop_gradient,
    tiny,
)
from .._array.linalg import adjoint
from ._segments import Records, by_segments, in_blocks, merged, no_records, row_blocks


def block_rls(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    w: Array,
    factor: Array,
    *,
    every: int,
    masked: bool,
    least_forgetting: float | None,
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights (batch, size) and factor.

    `line` is the input (batch, channels, taps - 1 + n) with its history in front. `decay` is the
    forgetting factor at each sample.
    """
    length = min(_block_length(w.shape[-1], least_forgetting), d.shape[-1])
    error, records, w, _, factor, _ = by_segments(
        functools.partial(_segment, length=length, masked=masked),
        (d, line, decay, active),
        (w, factor @ adjoint(factor), factor, floor),
        every=every,
        cost=max(w.shape[-1], length) ** 2,
        length=length,
    )
    return error, records, w, factor


def _block_length(size: int, forgetting: float | None) -> int:
    """About as many samples as weights, but not so many that a block forgets its own start."""
    rate = -math.log(0.8 if forgetting is None else forgetting)
    length = max(size, 32)
    return length if rate * length <= 8 else max(int(8 / rate), 1)


def _segment(
    records: Records,
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    w: Array,
    information: Array,
    _: Array,
    floor: Array,
    *,
    length: int,
    masked: bool,
) -> tuple[Array, ...]:
    xp, size = namespace(d), w.shape[-1]
    rows = row_blocks(line, size // line.shape[1], length)
    active = in_blocks(cast_like(active, decay), length)
    columns = adjoint(rows * active[..., None] if masked or d.shape[-1] % length else rows)
    fading = running_sum(in_blocks(xp.log(decay), length), axis=-1)
    weighted = columns * xp.exp(fading[..., -1:] - fading)[..., None, :]
    information = _running_sums(information, weighted @ rows, fading[..., -1])
    factors = _floored_factors(information, floor)
    inverses = linalg.quick_inverse_lower(factors)

    gains = adjoint(inverses[:, 1:, ...]) @ (inverses[:, 1:, ...] @ weighted)
    starts, residual, last = _weights(w, rows, in_blocks(d, length)[..., None], gains)

    # Forming A R^-1 A* as a Gram matrix keeps it positive semidefinite.
    white = inverses[:, :-1, ...] @ columns
    spread = adjoint(white) @ white
    rounding = 4 * (length + size) ** 0.5 * epsilon(rows) * linalg.diagonal(spread)
    lower = linalg.cholesky(spread + (xp.exp(fading) + rounding)[..., None] * eye(length, decay))
    whitener = linalg.quick_inverse_lower(lower)
    innovations = whitener @ residual
    error = innovations[..., 0] * linalg.diagonal(lower)
    recorded = no_records(w)

    if masked or records.wanted:  # each innovation moves the weights along its own gain
        moves = (adjoint(inverses[:, :-1, ...]) @ (white @ adjoint(whitener))).mT * innovations
        moved = running_sum(moves, axis=2)
        error = xp.where(active > 0, error, residual[..., 0] - xp.sum(rows * moved, axis=-1))
        recorded = records.of(merged(starts.mT + moved), axis=1)
    ends = last, information[:, -1, ...], factors[:, -1, ...]
    return merged(error), recorded, *ends, floor


def _running_sums(first: Array, terms: Array, fading: Array) -> Array:
    """`sums[0] = first` and `sums[b + 1] = exp(fading[b]) sums[b] + terms[b]`, along axis 1."""
    xp = namespace(terms)
    keep, first = xp.exp(fading)[..., None, None], first[:, None, ...]
    terms = xp.concat([terms[:, :1, ...] + keep[:, :1, ...] * first, terms[:, 1:, ...]], axis=1)
    return xp.concat([first, add_product(terms, keep, block_recurrence(keep)(terms))], axis=1)


def _weights(w: Array, rows: Array, d: Array, gains: Array) -> tuple[Array, Array, Array]:
    """The weights at the start of each block, their residuals there, and the last weights.

    The scan multiplies out `I - gain A`, which rounds badly if the input is ill-conditioned. So it
    only solves for the change to a guess, and does that twice.
    """
    xp = namespace(w)
    solve = block_recurrence(eye(w.shape[-1], w) - gains @ rows)
    starts = w[:, None, :, None]
    starts = starts + solve(gains @ (d - rows @ starts))
    missed = starts + gains @ (d - rows @ starts) - xp.roll(starts, -1, axis=1)
    starts = starts + solve(missed)
    residual = d - rows @ starts
    return starts, residual, (starts[:, -1, ...] + gains[:, -1, ...] @ residual[:, -1, ...])[..., 0]


def _floored_factors(information: Array, floor: Array) -> Array:
    """Cholesky factors, with `floor` times its diagonal added to a matrix that has a pivot below.

    Each regressor is measured against its own power, so channels may differ in unit. One that
    has long been silent borrows a little from the next block, or its whitened rows would overflow.
    """
    xp = namespace(information)
    size = information.shape[-1]
    eps = epsilon(information)
    fixed = stop_gradient(information)
    power = linalg.diagonal(fixed)
    coming = xp.concat([power[:, 1:, :], power[:, -1:, :]], axis=1)
    power = power + eps**2 * coming + tiny(power) / eps**2
    unit = power[..., None] * eye(size, power)

    rounding = size * eps
    floor = clip(floor, min=8 * rounding)[:, None]
    pivots = linalg.diagonal(linalg.cholesky(fixed + rounding * unit)) ** 2
    excited = xp.all(pivots >= floor[..., None] * power, axis=-1)
    load = xp.where(excited, rounding, floor)
    return linalg.cholesky(information + load[..., None, None] * unit)
