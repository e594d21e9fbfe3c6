"""The likelihood of an ARMA model. Its unknowns (batch, count) are `a[1:]` and then `b[1:]`."""

from ..._backend import (
    Array,
    arange,
    conj,
    contiguous,
    epsilon,
    eye,
    namespace,
    ones,
    sliding_windows,
    tiny,
    to_length,
    zero_pad,
    zeros,
)
from ..._call import finite_or_zero, map_slabs
from ..._kernels import primitive
from ..._numerics import abs2, adjoint, energy, linalg, sequences
from ...filters._recursions.direct_form import direct_form
from ...filters._recursions.schur_cohn import reflections


def through_poles(a: Array, rows: Array) -> Array:
    """Each item's `rows` (batch, count, n) through its filter `1 / a`, from rest."""
    xp, (items, count, n), size = namespace(a), rows.shape, a.shape[1]
    if size == 1 or items == 0:
        return rows
    each = xp.reshape(xp.broadcast_to(a[:, None, :], (items, count, size)), (items * count, size))
    flat, rest = xp.reshape(rows, (items * count, n)), zeros((items * count, size - 1), a)
    return xp.reshape(direct_form(ones((1, 1), a), each, flat, rest)[0], rows.shape)


def polynomials(unknowns: Array, poles: int) -> tuple[Array, Array]:
    """`a` and `b`."""
    xp, one = namespace(unknowns), ones((unknowns.shape[0], 1), unknowns)
    a, b = (xp.concat([one, part], axis=1) for part in (unknowns[:, :poles], unknowns[:, poles:]))
    return a, b


def evaluated(unknowns: Array, x: Array, poles: int) -> tuple[Array, ...]:
    """The misfit, which falls as the likelihood rises, and Gauss and Newton's sums for it."""
    (a, b), samples = polynomials(unknowns, poles), x.shape[1] - poles
    if (count := b.shape[1] - 1) == 0:
        return map_slabs(_without_zeros, x, a, cost=a.shape[1] * samples)
    # The floor keeps the ringing from dying away into subnormal numbers, which are slow.
    total, gram, slope = _error_sums(x, a, b, floor=tiny(x) ** 0.4)
    reach = _hankel(b[:, 1:])
    across, prior = gram[:, :-count, -count:] @ reach, _prior(reach, gram[:, -count:, -count:])
    gram = gram[:, :-count, :-count] - across @ linalg.solve(prior, adjoint(across))
    pull, share = zero_pad(_by_spread(b), poles, 0), (total / samples)[:, None]
    gram = gram + share[..., None] * pull[:, :, None] * conj(pull)[:, None, :]
    return total * spread(b) ** (1 / samples), gram, slope[:, :-count] + share * pull


def _without_zeros(x: Array, a: Array) -> tuple[Array, Array, Array]:
    rows = sequences.delayed(x, a.shape[1])[..., a.shape[1] - 1 :]
    errors = (a[:, None, :] @ rows)[:, 0, :]
    return energy(errors), *sums(rows[:, 1:, :], errors)


@primitive(kernel="arma")
def _error_sums(x: Array, a: Array, b: Array, *, floor: float) -> tuple[Array, ...]:
    """The errors' energy, and `sums` of their slopes by `a`, `b` and their first few values.

    After the first `poles` samples, `a * x` is a moving average. Its errors depend on those before
    its start, which are fitted too: taking them for 0 would be felt for as long as `1 / b` rings.
    """
    xp, poles, count = namespace(x), a.shape[1] - 1, b.shape[1] - 1

    def slab(x: Array, a: Array, b: Array) -> tuple[Array, Array, Array]:
        rows = sequences.delayed(x, poles + 1)[..., poles:]
        impulse = to_length(ones((x.shape[0], 1, 1), x), rows.shape[2]) + floor
        rows = through_poles(b, xp.concat([rows, impulse], axis=1))
        ringing = contiguous(sequences.delayed(rows[:, -1, :], count))
        from_rest, reach = a[:, None, :] @ rows[:, :-1, :], _hankel(b[:, 1:])
        own, shown = sums(ringing, from_rest[:, 0, :])
        before = linalg.solve(_prior(reach, own), adjoint(reach) @ shown[..., None])
        errors = from_rest - (reach @ before).mT @ ringing

        echoes = sequences.delayed(through_poles(b, errors)[:, 0, :], count + 1)[:, 1:, :]
        by_zeros = -(echoes + sequences.delayed(before[..., 0], count).mT @ ringing)
        slopes, errors = xp.concat([rows[:, 1:-1, :], by_zeros, ringing], axis=1), errors[:, 0, :]
        return energy(errors) + energy(before[..., 0]), *sums(slopes, errors)

    return map_slabs(slab, x, a, b, cost=(poles + 2 * count) * x.shape[1])


def _prior(reach: Array, own: Array) -> Array:
    """The curvature by the errors before the start, which have the variance of any other."""
    return adjoint(reach) @ own @ reach + eye(own.shape[1], own)


def spread(b: Array) -> Array:
    """The determinant of the covariance of a long stretch of unit noise after `b`.

    It grows without bound as a root nears the circle (Szego's strong limit theorem).
    """
    xp, k = namespace(b), reflections(b, epsilon(b))
    return xp.prod((1 - abs2(k)) ** -(1 + arange(k.shape[1], k)), axis=1)


def _by_spread(b: Array) -> Array:
    """The slope of its logarithm by `conj(b[1:])`. It is `1 / det` of Schur and Cohn's matrix."""
    xp, count = namespace(b), b.shape[1] - 1
    lower, reach = sequences.delayed(b[:, :-1], count).mT, _hankel(b[:, 1:])
    inverse = linalg.solve(adjoint(lower) @ lower - reach @ adjoint(reach), eye(count, b))
    i = arange(count, b)
    k, row, column = i[:, None, None], i[:, None], i
    terms = xp.where(row + column == k, (inverse @ reach)[:, None, ...], 0.0)
    terms = terms - xp.where(row - column == k + 1, (lower @ inverse)[:, None, ...], 0.0)
    return finite_or_zero(xp.sum(terms, axis=(2, 3)))


def _hankel(c: Array) -> Array:
    """`[i, j]` is `c[i + j]`, or 0."""
    return contiguous(sliding_windows(zero_pad(c, 0, c.shape[1] - 1), c.shape[1]))


def sums(columns: Array, target: Array) -> tuple[Array, Array]:
    slope = namespace(target).linalg.vecdot(columns, target[:, None, :])
    return linalg.inner(columns.mT, columns.mT), slope
