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
    add_product,
    cast_like,
    conj,
    epsilon,
    eye,
    is_tracked,
    known_true,
    namespace,
    native,
    stop_gradient,
    tiny,
    zero_pad,
)
from ..._backend.products import beyond_tf32
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import abs2, adjoint, energy, linalg, safe, sequences
from .recurrence import after_each, recurrence
from .segments import Records, by_segments, no_records, records_shape


def rotations(
    pivot: Array, lead: Array, share: Array, decay: Array, least: Array
) -> tuple[Array, Array, Array]:
    """The last pivot, and `keep` and `take` at each sample. No pivot fades below `least`."""
    xp, gained = namespace(lead), share * abs2(lead)
    before, last = recurrence(pivot, decay, gained, least + gained)
    faded = xp.maximum(decay * before, least)
    grown = faded + gained
    inverse = safe.reciprocal(grown)
    # With no information at all, a lead of 0 has no derivative.
    if is_tracked(lead) and not known_true(informed := grown > 4 * tiny(grown) / epsilon(grown)):
        lead = xp.where(informed, lead, stop_gradient(lead))
    return last, faded * inverse, conj(lead) * (share * inverse)


def pivot_floors(power: Array, floor: Array | float) -> Array:
    """`floor` times `power`, but far enough above zero to divide by."""
    return floor * stop_gradient(power) + tiny(power) / epsilon(power)


def factor_shapes(d: Array, *given: Array, every: int, **_: object) -> Shapes:
    w, factor = given[-2:]
    return [(d.shape, d), records_shape(w, d.shape[1], every), (w.shape, w), (factor.shape, factor)]


@primitive(kernel="rls", rule=Rule("qr_rls", factor_shapes, kernel="adjoints.rls", private=True))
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
        (d, line, decay, active),
        (upper, roots * roots, energy(factor), w, floor),
        every=every,
        cost=3 * (size + 1) * (1 + size // (4 * every)),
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
    decay, share = decay[:, None, :], share[:, None, :]
    rows = sequences.regressors(line, size // line.shape[1]).mT
    gained = share * abs2(stop_gradient(rows))
    powers, power = recurrence(*map(stop_gradient, (power, decay, gained)))
    least = pivot_floors(after_each(powers, power), floor[:, None, None])
    wide = beyond_tf32(rows, w)
    output = cast_like(cast_like(w[:, None, :], wide) @ wide, d)
    rows = xp.concat([rows, d[:, None, :] - output], axis=1)

    new_pivots, new_rows, recorded = [], [], []
    for i in range(size):
        (lead, rest), own = native.parted(rows, 1, 1), slice(i, i + 1)
        pivot, keep, take = rotations(pivots[:, own], lead, share, decay, least[:, own, :])
        u, last = recurrence(upper[:, i, i + 1 :], keep, take * rest)
        rows = add_product(rest, -lead, u)
        share = share * keep
        new_pivots.append(pivot)
        new_rows.append(zero_pad(last, i + 1, 0))
        if records.wanted:
            recorded.append(native.copied(records.of(after_each(u, last), axis=-1)))

    weights = w[:, None, :] + _back_substitution(recorded).mT if records.wanted else no_records(w)
    factor = xp.stack(new_rows, axis=1), xp.concat(new_pivots, axis=1)
    return rows[:, 0, :], weights, *factor, power, w, floor


def _back_substitution(rows: list[Array]) -> Array:
    """Solve with U at several times. Its rows start after the diagonal: (batch, entries, times)."""
    xp, solution = namespace(rows[0]), rows[-1]
    for row in reversed(rows[:-1]):
        known = xp.sum(row[:, :-1, :] * solution, axis=1, keepdims=True)
        solution = xp.concat([row[:, -1:, :] - known, solution], axis=1)
    return solution
