"""QR updating by square-root-free Givens rotations (Gentleman, 1973).

The factor is held as `diag(pivot)^(1/2) U` with U unit upper triangular, and a new row as
`share^(1/2)` times its entries. Rotating the row into row i of the factor is::

    pivot' = decay pivot + share |lead|^2           lead is entry i of the new row
    u' = keep u + take rest                         rest is its entries after that
    rest' = rest - lead u,  share' = share keep

with `keep = decay pivot / pivot'` and `take = share conj(lead) / pivot'`. Given what the rows above
it pass down, each row of the factor follows a linear recurrence in time. So the loop here is over
the rows of the factor, and every sample is rotated at once.
"""

from ..._backend import (
    Array,
    cast_like,
    conj,
    epsilon,
    eye,
    is_tracked,
    namespace,
    native,
    stop_gradient,
    tiny,
    zero_pad,
)
from ..._kernels import primitive
from ..._numerics import abs2, adjoint, energy, linalg, safe, scans, sequences
from .segments import Records, by_segments, no_records


def rotations(
    pivot: Array, lead: Array, share: Array, decay: Array, least: Array
) -> tuple[Array, Array, Array]:
    """The last pivot, and `keep` and `take` at each sample. No pivot fades below `least`."""
    xp, gained = namespace(lead), share * abs2(lead)
    pivots = scans.recurrence(pivot, decay, gained, least + gained)
    inverse = safe.reciprocal(pivots[..., 1:])
    keep = xp.maximum(decay * pivots[..., :-1], least) * inverse
    if is_tracked(lead):  # with no information at all, a lead of 0 has no derivative
        lead = xp.where(
            pivots[..., 1:] > 4 * tiny(pivots) / epsilon(pivots), lead, stop_gradient(lead)
        )
    return pivots[..., -1], keep, conj(lead) * (share * inverse)


def pivot_floors(power: Array, floor: Array | float) -> Array:
    """`floor` times `power`, but far enough above zero to divide by."""
    return floor * stop_gradient(power) + tiny(power) / epsilon(power)


@primitive(kernel="rls")
def givens_rls(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    w: Array,
    factor: Array,
    *,
    every: int,
) -> tuple[Array, ...]:
    """As `_by_blocks` of `rls`. The last column of U holds what `w` leaves unexplained."""
    xp, size = namespace(d), w.shape[-1]
    roots = linalg.diagonal(factor)
    upper = zero_pad(adjoint(factor) / xp.where(roots > 0, roots, 1.0)[..., None], 0, 1)
    error, records, upper, pivots, *_ = by_segments(
        _segment,
        (d, line, decay, cast_like(active, decay)),
        (upper, roots * roots, energy(factor), w, floor),
        every=every,
        cost=(size + 1) * (1 + size // (4 * every)),
    )
    change = _back_substitution([upper[:, i, i + 1 :, None] for i in range(size)])[..., 0]
    unit = xp.triu(upper[..., :size], k=1) + eye(size, upper)
    return error, records, w + change, adjoint(unit * xp.sqrt(pivots)[..., None])


def _segment(
    records: Records,
    d: Array,
    line: Array,
    decay: Array,
    share: Array,
    upper: Array,
    pivots: Array,
    power: Array,
    w: Array,
    floor: Array,
) -> tuple[Array, ...]:
    xp, size = namespace(d), w.shape[-1]
    rows = sequences.regressors(line, size // line.shape[1]).mT
    power = scans.recurrence(power, decay[:, None, :], share[:, None, :] * abs2(rows))
    least = pivot_floors(power[..., 1:], floor[:, None, None])
    rows = xp.concat([rows, d[:, None, :] - w[:, None, :] @ rows], axis=1)

    new_pivots, new_rows, recorded = [], [], []
    for i in range(size):
        lead, rest = rows[:, 0, :], rows[:, 1:, :]
        pivot, keep, take = rotations(pivots[:, i], lead, share, decay, least[:, i, :])
        u = scans.recurrence(upper[:, i, i + 1 :], keep[:, None, :], take[:, None, :] * rest)
        rows = rest - lead[:, None, :] * u[..., :-1]
        share = share * keep
        new_pivots.append(pivot)
        new_rows.append(zero_pad(u[..., -1], i + 1, 0))
        recorded.append(native.copied(records.of(u[..., 1:], axis=-1)))

    weights = w[:, None, :] + _back_substitution(recorded).mT if records.wanted else no_records(w)
    factor = xp.stack(new_rows, axis=1), xp.stack(new_pivots, axis=1)
    return rows[:, 0, :], weights, *factor, power[..., -1], w, floor


def _back_substitution(rows: list[Array]) -> Array:
    """Solve with U at several times. Its rows start after the diagonal: (batch, entries, times)."""
    xp, solution = namespace(rows[0]), rows[-1]
    for row in reversed(rows[:-1]):
        known = xp.sum(row[:, :-1, :] * solution, axis=1, keepdims=True)
        solution = xp.concat([row[:, -1:, :] - known, solution], axis=1)
    return solution
