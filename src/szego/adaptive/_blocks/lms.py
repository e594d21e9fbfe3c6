"""LMS and NLMS exactly, a block of samples at a time.

Within a block the weights are those at its start plus a sum of its regressors. So each error is
the residual under the starting weights, less the earlier errors times inner products of
regressors: one unit triangular system gives them all.
"""

import functools

from ..._backend import Array, add_product, conj, eye, namespace, products
from ..._backend.sizes import on_accelerator
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import adjoint, linalg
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


def _shapes(d: Array, *given: Array, normalised: bool, every: int) -> Shapes:
    w = given[-1]
    return [(d.shape, d), records_shape(w, d.shape[1], every), (w.shape, w)]


@primitive(kernel="lms", rule=Rule("lms", _shapes, kernel="adjoints.lms", private=True))
def block_lms(
    d: Array, line: Array, step: Array, damping: Array, w: Array, *, normalised: bool, every: int
) -> tuple[Array, ...]:
    """The errors, the records and the new weights. `step` and `damping` are given by sample.

    The update is `w + step error conj(row) / (damping + |row|^2)` if `normalised`, and otherwise
    `(1 - step damping) w + step error conj(row)`.
    """
    signals = (d, line, step, damping)
    if is_wide(d, w):
        steps = functools.partial(lms_steps, normalised=normalised)
        return by_segments(steps, signals, (w,), every=every, cost=w.shape[1], wide=True)
    length = min(_block_length(w), d.shape[-1])
    return by_segments(
        functools.partial(_segment, length=length, normalised=normalised),
        signals,
        (w,),
        every=every,
        cost=length * (w.shape[-1] + length),
        length=length,
    )


def _segment(
    records: Records,
    d: Array,
    line: Array,
    step: Array,
    damping: Array,
    w: Array,
    *,
    length: int,
    normalised: bool,
) -> tuple[Array, ...]:
    xp = namespace(d)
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

    errors, starts = [], [w[..., None]]
    parts = (solver @ d[..., None], solver * left[..., :-1, :].mT, rows, columns)
    for target, response, block, back, end, move in zip(
        *(xp.unstack(x, axis=1) for x in (*parts, left[..., -1:, :], moves[..., -1:, :].mT)),
        strict=True,
    ):
        errors.append(target - products.matmul(response, products.matmul(block, starts[-1])))
        starts.append(add_product(products.matmul(back, move * errors[-1]), end, starts[-1]))
    error, recorded = xp.stack(errors, axis=1), no_records(w)
    if records.wanted:
        path = left[..., 1:, :] * xp.stack(starts[:-1], axis=1).mT
        recorded = records.of(
            from_blocks(path + (moves[..., 1:, :] * error.mT) @ conj(rows)), axis=1
        )
    return from_blocks(error[..., 0]), recorded, starts[-1][..., 0]
