"""The Kalman filter of a random walk, a block of samples at a time.

With `A` a block's rows and `w` the weights before it, `d = A w + v`. The covariance of `v` comes
from the noise and from the drift within the block, and does not depend on the state: so all blocks
are whitened at once. A block is then least squares for `w`, and a known linear step to its end.
"""

import functools

from ..._backend import Array, epsilon, eye, namespace, tiny
from ..._kernels import Rule, primitive
from ..._numerics import adjoint, linalg, safe
from ..._numerics.linalg import inner, matmul
from .givens import factor_shapes
from .segments import Records, by_segments, from_blocks, in_blocks, no_records, row_blocks

# The kernel takes the drift in by rotations, at a cubic cost. Beyond this size blocks are faster.
_KERNEL_SIZE = 40


@primitive(
    kernel="kalman",
    when=lambda *given, every: given[-1].shape[1] <= _KERNEL_SIZE,
    rule=Rule("kalman", factor_shapes, private=True),
)
def block_kalman(
    d: Array, line: Array, drift: Array, share: Array, w: Array, factor: Array, *, every: int
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights and factor. `share` > 0 is 1 over the noise."""
    xp, size = namespace(d), w.shape[1]
    length = min(max(size, 32), d.shape[1])
    diagonal = linalg.diagonal(factor)[..., None] * eye(size, factor)
    return by_segments(
        functools.partial(_segment, length=length),
        (d, line, drift, share),
        (w, xp.tril(factor, k=-1) + diagonal),
        every=every,
        cost=2 * max(size, length) ** 2,
        length=length,
    )


def _segment(
    records: Records,
    d: Array,
    line: Array,
    drift: Array,
    share: Array,
    w: Array,
    factor: Array,
    *,
    length: int,
) -> tuple[Array, ...]:
    xp, size = namespace(d), w.shape[1]
    filler = 1 - in_blocks(xp.ones_like(share), length)
    rows = row_blocks(line, size // line.shape[1], length) * (1 - filler[..., None])
    walked = xp.cumulative_sum(in_blocks(drift, length), axis=2)
    earlier = xp.tril(xp.ones_like(eye(length, drift)))
    common = earlier * walked[..., None, :] + (1 - earlier) * walked[..., None]
    noise = safe.reciprocal(in_blocks(share, length) + filler)
    lower = _factor((rows @ adjoint(rows)) * common, noise)
    whitener = linalg.quick_inverse_lower(lower)
    A, targets = whitener @ rows, whitener @ in_blocks(d, length)[..., None]
    # What the whitened `v` tells of the walk, and the covariance of the rest of that.
    gains = adjoint(whitener @ (walked[..., None] * rows))
    whole = walked[..., -1:, None] * eye(size, drift)
    rests = whole * (1 + 4 * (size + length) * epsilon(d)) - gains @ adjoint(gains)

    starts, factors, one = [w[..., None]], [factor], xp.ones_like(drift[:, :1])
    parts = (xp.unstack(x, axis=1) for x in (A, targets, gains, rests))
    for block, target, gain, rest in zip(*parts, strict=True):
        seen = matmul(block, factors[-1])
        half = linalg.quick_inverse_lower(_factor(inner(seen, seen), one))
        root, seen, w = matmul(factors[-1], adjoint(half)), matmul(seen, adjoint(half)), starts[-1]
        w = w + matmul(root, inner(seen, target - matmul(block, w)))
        starts.append(w + matmul(gain, target - matmul(block, w)))
        root = root - matmul(gain, seen)
        factors.append(_factor(matmul(root, adjoint(root)) + rest, tiny(one) ** 0.75 * one))

    # The innovations of each block's residual tell how the weights move within it.
    before, factor = xp.stack(starts[:-1], axis=1), xp.stack(factors[:-1], axis=1)
    seen = A @ factor
    half = linalg.quick_inverse_lower(_factor(seen @ adjoint(seen), one[..., None]))
    innovations = half @ (targets - A @ before)
    moves = ((factor @ adjoint(seen) + gains) @ adjoint(half)).mT * innovations
    path = before.mT + xp.cumulative_sum(moves, axis=2, include_initial=True)
    error = in_blocks(d, length) - xp.sum(rows * path[..., :-1, :], axis=-1)
    recorded = no_records(w[..., 0])
    if records.wanted:
        recorded = records.of(from_blocks(path[..., 1:, :]), axis=1)
    return from_blocks(error), recorded, starts[-1][..., 0], factors[-1]


def _factor(gram: Array, diagonal: Array) -> Array:
    """The Cholesky factor of their sum, loaded by as much as rounding may have taken."""
    size = gram.shape[-1]
    rounding = 4 * size * epsilon(gram) * namespace(gram).abs(linalg.diagonal(gram))
    return linalg.cholesky(gram + (diagonal + rounding)[..., None] * eye(size, diagonal))
