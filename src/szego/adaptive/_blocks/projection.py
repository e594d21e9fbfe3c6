"""The affine projection algorithm exactly, a block of samples at a time.

As in `lms.py`, but each sample moves the weights along its last `order` regressors. So a
block's triangular system has `order` unknowns for each sample.
"""

import functools

from ..._backend import (
    Array,
    cast_like,
    conj,
    device,
    epsilon,
    eye,
    namespace,
    sliding_windows,
    tiny,
    to_length,
)
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import adjoint, linalg
from .segments import (
    Records,
    by_segments,
    from_blocks,
    in_blocks,
    no_records,
    records_shape,
    row_blocks,
)


def _shapes(step: Array, *given: Array, every: int) -> Shapes:
    w = given[-1]
    return [(step.shape, w), records_shape(w, step.shape[1], every), (w.shape, w)]


@primitive(kernel="projection", rule=Rule("affine_projection", _shapes, private=True))
def block_projection(
    step: Array, eps: Array, d: Array, active: Array, line: Array, w: Array, *, every: int
) -> tuple[Array, ...]:
    """The errors, the records and the new weights. `step` and `eps` are given by sample.

    `d` and `active` have `order - 1` samples of history in front, and `line` has `taps - 1` more.
    """
    n = step.shape[-1]
    order = d.shape[-1] - n + 1
    length = min(max(48 // order, 2), 32, n)
    return by_segments(
        functools.partial(_segment, length=length, order=order),
        (step, eps, d, active, line),
        (w,),
        every=every,
        cost=2 * ((length + order) * w.shape[-1] + (length * order) ** 2),
        length=length,
    )


def _segment(
    records: Records,
    step: Array,
    eps: Array,
    d: Array,
    active: Array,
    line: Array,
    w: Array,
    *,
    length: int,
    order: int,
) -> tuple[Array, ...]:
    xp = namespace(d)
    step = in_blocks(step, length)
    eps = in_blocks(eps, length)
    items, blocks, _ = step.shape
    span = length + order - 1
    unknowns = length * order
    d, active = (
        sliding_windows(to_length(x, blocks * length + order - 1), span, length)
        for x in (d, active)
    )
    rows = row_blocks(line, w.shape[-1] // line.shape[1], length, order - 1)
    columns = adjoint(rows)
    gram = rows @ columns

    # Sample k projects on rows k to k + order - 1 of its block, the last of which is its own.
    index = xp.arange(unknowns, device=device(d))
    sample, row = index // order, index // order + index % order
    pick = cast_like(row[:, None] == xp.arange(span, device=device(d)), d)
    inner = xp.reshape(xp.take(gram, row, axis=2), (items, blocks, length, order, span))
    own = inner @ xp.reshape(pick, (length, order, span)).mT
    half = _whiteners(own, sliding_windows(active, order), eps)

    # The unknowns are the moves along an orthonormal basis of each sample's rows. Those along the
    # rows themselves can be huge and cancel, and a system in them loses every digit.
    basis = xp.reshape(half @ xp.reshape(pick, (length, order, span)), (items, blocks, -1, span))
    rate = xp.take(step, sample, axis=2)[..., None]
    coupling = rate * (basis @ gram @ adjoint(basis)) * cast_like(sample[:, None] > sample, d)
    solver = linalg.quick_inverse_lower(coupling + eye(unknowns, d)) @ (rate * basis)

    residuals, starts = [], [w[..., None]]
    parts = (d[..., None], rows, columns, adjoint(basis) @ solver)
    for target, block, back, update in zip(*(xp.unstack(x, axis=1) for x in parts), strict=True):
        residuals.append(target - block @ starts[-1])
        starts.append(starts[-1] + back @ (update @ residuals[-1]))
    residual = xp.stack(residuals, axis=1)

    # How far the weights have moved along each row, after each sample.
    moves = xp.reshape(solver @ residual, (items, blocks, length, 1, order))
    moves = (moves @ xp.reshape(conj(basis), (items, blocks, length, order, span)))[..., 0, :]
    moved = xp.cumulative_sum(moves, axis=2, include_initial=True)
    error = residual[..., order - 1 :, 0] - xp.sum(inner[..., -1, :] * moved[..., :-1, :], axis=-1)
    recorded = no_records(w)
    if records.wanted:
        path = xp.stack(starts[:-1], axis=1).mT + moved[..., 1:, :] @ conj(rows)
        recorded = records.of(from_blocks(path), axis=1)
    return from_blocks(error), recorded, starts[-1][..., 0]


def _whiteners(gram: Array, active: Array, eps: Array) -> Array:
    """The inverse Cholesky factor of `gram + eps I` over the active rows; zero elsewhere."""
    xp, order = namespace(gram), gram.shape[-1]
    rounding = 4 * order * epsilon(gram) * xp.sum(linalg.diagonal(gram) * active, axis=-1)
    load = xp.maximum(eps, rounding)
    usable = load > tiny(load) / epsilon(load)
    active = active * cast_like(usable, active)[..., None]
    both = active[..., None] * active[..., None, :]
    loaded = gram * both + xp.where(usable, load, 1.0)[..., None, None] * eye(order, load)
    return linalg.quick_inverse_lower(linalg.cholesky(loaded)) * active[..., None, :]
