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
from .._streams import restarts
from .segments import (
    Records,
    by_segments,
    from_blocks,
    in_blocks,
    no_records,
    records_shape,
    row_blocks,
)


def _shapes(step: Array, *given: Array, every: int, **_: object) -> Shapes:
    w, watch = given[-2:]
    records = records_shape(w, step.shape[1], every)
    return [(step.shape, w), records, (w.shape, w), (watch.shape, watch)]


def block_projection(*arrays: Array, every: int) -> tuple[Array, ...]:
    return _block_projection(*arrays, every=every, rule=restarts.RULE)


@primitive(kernel="projection", rule=Rule("affine_projection", _shapes, private=True))
def _block_projection(
    step: Array,
    eps: Array,
    d: Array,
    active: Array,
    line: Array,
    limit: Array,
    w: Array,
    watch: Array,
    *,
    every: int,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights and watch, as for LMS.

    `d` and `active` have `order - 1` samples of history in front, and `line` has `taps - 1` more.
    """
    n = step.shape[-1]
    order = d.shape[-1] - n + 1
    length = min(max(48 // order, 2), 32, n)

    def run(*guard: Array) -> tuple[Array, ...]:
        return by_segments(
            functools.partial(_segment, length=length, order=order),
            (step, eps, d, active, line, *guard[:1]),
            (w, *guard[1:]),
            every=every,
            cost=2 * ((length + order) * w.shape[-1] + (length * order) ** 2),
            length=length,
        )

    return restarts.watched(run, step, limit, watch)


def _segment(
    records: Records,
    step: Array,
    eps: Array,
    d: Array,
    active: Array,
    line: Array,
    *rest: Array,
    length: int,
    order: int,
) -> tuple[Array, ...]:
    xp, (limit, w, watch) = namespace(d), restarts.unpacked(rest)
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
    inner = inner @ xp.reshape(pick, (length, order, span)).mT
    half = _whiteners(inner, sliding_windows(active, order), eps)

    # The unknowns are the moves along an orthonormal basis of each sample's rows. Those along the
    # rows themselves can be huge and cancel, and a system in them loses every digit.
    basis = xp.reshape(half @ xp.reshape(pick, (length, order, span)), (items, blocks, -1, span))
    rate = xp.take(step, sample, axis=2)[..., None]
    reach = gram @ adjoint(basis)
    coupling = rate * (basis @ reach) * cast_like(sample[:, None] > sample, d)
    inverse, drive = linalg.quick_inverse_lower(coupling + eye(unknowns, d)), rate * basis
    # What the moves before each sample take from its residual.
    earlier = xp.arange(length, device=device(d))[:, None] > sample
    reach, own = reach[..., order - 1 :, :] * cast_like(earlier, d), slice(order - 1, None)

    errors, moves, starts, anew = [], [], [w[..., None]], []
    parts = (d[..., None], rows, columns, inverse @ drive, reach, adjoint(basis))
    guards = (
        () if watch is None else (inverse, drive @ d[..., None], step, in_blocks(limit, length))
    )
    for target, block, back, solver, taken, along, *guard in zip(
        *(xp.unstack(x, axis=1) for x in (*parts, *guards)), strict=True
    ):
        start = starts[-1]
        residual = target - block @ start
        move = kept = solver @ residual
        error = residual[:, own, :] - taken @ move
        if guard:  # after a restart, the moves solve the rest of the system for zero weights
            triangle, driven, rates, most = guard
            anew.append(restart := restarts.found(error[..., 0], rates, most, watch))
            after, end = restart.after[..., None], 1 - restart.since[:, -1:, None]
            late = xp.take(after, sample, axis=1)
            fresh = triangle @ (late * driven)
            error = xp.where(after > 0, target[:, own, :] - taken @ fresh, error)
            move, kept, start = xp.where(late > 0, fresh, move), end * move + fresh, end * start
            watch = restarts.passed(error[..., 0], rates, restart, watch)
        errors.append(error)
        moves.append(move)
        starts.append(start + back @ (along @ kept))

    recorded = no_records(w)
    if records.wanted:  # how far the weights have moved along each row, after each sample
        each = xp.reshape(xp.stack(moves, axis=1), (items, blocks, length, 1, order))
        each = (each @ xp.reshape(conj(basis), (items, blocks, length, order, span)))[..., 0, :]
        moved, before = xp.cumulative_sum(each, axis=2), xp.stack(starts[:-1], axis=1).mT
        if anew:
            since, after = (xp.stack(flags, axis=1)[..., None] for flags in zip(*anew, strict=True))
            moved = xp.where(since > 0, xp.cumulative_sum(after * each, axis=2), moved)
            before = (1 - since) * before
        recorded = records.of(from_blocks(before + moved @ conj(rows)), axis=1)
    results = from_blocks(xp.stack(errors, axis=1)[..., 0]), recorded, starts[-1][..., 0]
    return results if watch is None else (*results, watch)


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
