"""LMS and NLMS exactly, a block of samples at a time.

Within a block the weights are those at its start plus a sum of its regressors. So each error is
the residual under the starting weights, less the earlier errors times inner products of
regressors: one unit triangular system gives them all.
"""

import functools

from ..._backend import Array, add_product, conj, eye, namespace, products, stop_gradient
from ..._backend.sizes import on_accelerator
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import adjoint, linalg
from .._streams import restarts
from .._streams.regulariser import inverse_power
from .segments import (
    Records,
    by_segments,
    from_blocks,
    in_blocks,
    no_records,
    records_shape,
    row_blocks,
)
from .stepwise import is_wide, lms_steps


def _block_length(w: Array) -> int:
    """On a GPU, as long as keeps a block's products about as quick as its launches."""
    items, size = w.shape
    lengths = (256, 128, 64) if on_accelerator(w) else ()
    return next((n for n in lengths if items * n * n * (size + n) <= 1 << 27), 32)


def _shapes(d: Array, *given: Array, every: int, **_: object) -> Shapes:
    w, watch = given[-2:]
    return [(d.shape, d), records_shape(w, d.shape[1], every), (w.shape, w), (watch.shape, watch)]


def block_lms(*arrays: Array, normalised: bool, every: int) -> tuple[Array, ...]:
    return _block_lms(*arrays, normalised=normalised, every=every, rule=restarts.RULE)


@primitive(kernel="lms", rule=Rule("lms", _shapes, kernel="adjoints.lms", private=True))
def _block_lms(
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    limit: Array,
    w: Array,
    watch: Array,
    *,
    normalised: bool,
    every: int,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    """The errors, the records, and the new weights and watch. The rest is given by sample.

    The update is `w + step error conj(row) / (damping + |row|^2)` if `normalised`, and otherwise
    `(1 - step damping) w + step error conj(row)`. If `limit` is empty there are no restarts.
    """
    wide, length = is_wide(d, w), min(_block_length(w), d.shape[-1])

    def run(*guard: Array) -> tuple[Array, ...]:
        signals, carried = (d, line, step, damping, *guard[:1]), (w, *guard[1:])
        if wide:
            steps = functools.partial(lms_steps, normalised=normalised)
            return by_segments(steps, signals, carried, every=every, cost=w.shape[1], wide=True)
        blocks = functools.partial(_segment, length=length, normalised=normalised)
        cost = length * (w.shape[-1] + length)
        return by_segments(blocks, signals, carried, every=every, cost=cost, length=length)

    if wide and limit.shape[1]:  # some one of so many streams will restart
        return run(limit, stop_gradient(watch))
    return restarts.watched(run, step, limit, watch)


def _segment(
    records: Records,
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    *rest: Array,
    length: int,
    normalised: bool,
) -> tuple[Array, ...]:
    """`rest` is the weights, or those between the limits and the watch."""
    xp, (limit, w, watch) = namespace(d), restarts.unpacked(rest)
    d, step, damping = (in_blocks(x, length) for x in (d, step, damping))
    rows = row_blocks(line, w.shape[-1] // line.shape[1], length)
    columns = adjoint(rows)
    gram = rows @ columns
    if normalised:
        power = damping + linalg.diagonal(gram)
        gain = step * inverse_power(power)
        leak = xp.zeros_like(step)
    else:
        gain, leak = step, xp.log1p(-step * damping)

    # `left[k]` is what remains of the starting weights before sample k, and `moves[k, j]` what
    # remains by then of the move that a unit error at sample j makes along its regressor.
    faded = xp.cumulative_sum(leak, axis=-1, include_initial=True)
    left = xp.exp(faded)[..., None]
    lasting = 1.0 if normalised else xp.exp(xp.tril(faded[..., None] - faded[..., None, 1:], k=-1))
    moves = lasting * gain[..., None, :] * xp.tril(xp.ones_like(eye(length + 1, gain)[:, 1:]), k=-1)
    solver = linalg.quick_inverse_lower(gram * moves[..., :-1, :] + eye(length, gain))

    errors, starts, anew = [], [w[..., None]], []
    parts: tuple[Array, ...] = (solver @ d[..., None], solver * left[..., :-1, :].mT, rows, columns)
    parts += (left[..., -1:, :], moves[..., -1:, :].mT)
    guards = () if watch is None else (solver, d, step, in_blocks(limit, length))
    for target, response, block, back, end, move, *guard in zip(
        *(xp.unstack(x, axis=1) for x in (*parts, *guards)), strict=True
    ):
        error = target - products.matmul(response, products.matmul(block, starts[-1]))
        if guard:  # after a restart, the errors solve the rest of the system for zero weights
            own, heard, rate, most = guard
            anew.append(restart := restarts.found(error[..., 0], rate, most, watch))
            after, end = restart.after[..., None], 1 - restart.since[:, -1:, None]
            error = xp.where(after > 0, products.matmul(own, after * heard[..., None]), error)
            move, watch = move * (end + after), restarts.passed(error[..., 0], rate, restart, watch)
        errors.append(error)
        starts.append(add_product(products.matmul(back, move * error), end, starts[-1]))
    error, recorded = xp.stack(errors, axis=1), no_records(w)
    if records.wanted:
        left, moves = left[..., 1:, :], moves[..., 1:, :]
        if anew:
            since, after = (xp.stack(flags, axis=1) for flags in zip(*anew, strict=True))
            left = 1 - since[..., None]
            moves = moves * xp.maximum(left, after[..., None, :])
        path = left * xp.stack(starts[:-1], axis=1).mT + (moves * error.mT) @ conj(rows)
        recorded = records.of(from_blocks(path), axis=1)
    results = from_blocks(error[..., 0]), recorded, starts[-1][..., 0]
    return results if watch is None else (*results, watch)
