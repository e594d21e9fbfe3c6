"""Least squares that gives the solution of least norm where there are many."""

from .._backend import Array, epsilon, eye, namespace, stop_gradient
from . import safe
from .elementwise import energy


def by_orthogonalising(columns: Array, target: Array, eps: float) -> Array:
    """The weights (batch, count) of `columns` (batch, count, n) that come nearest to `target`.

    Modified Gram-Schmidt does not square the condition number. Each column is first given a row of
    its own with `eps` of its length, which is what settles the weights that the data leaves open.
    """
    xp, count = namespace(columns), columns.shape[1]
    lengths = xp.sqrt(energy(stop_gradient(columns)))
    lengths = xp.where(lengths > 0, lengths, 1.0)
    rest = xp.concat([columns / lengths[..., None], target[:, None, :]], axis=1)
    ridge = max(eps, epsilon(rest) ** 0.75) * eye(count + 1, rest)[:, :count]
    rest = xp.concat([rest, xp.broadcast_to(ridge, (*rest.shape[:2], count))], axis=2)
    rows = []
    for _ in range(count):
        lead, rest = rest[:, :1, :], rest[:, 1:, :]
        rows.append(xp.linalg.vecdot(lead, rest) * safe.reciprocal(energy(lead)))
        rest = rest - rows[-1][..., None] * lead
    weights = target[:, :0]
    for row in reversed(rows):
        own = row[:, -1:] - xp.sum(row[:, :-1] * weights, axis=1, keepdims=True)
        weights = xp.concat([own, weights], axis=1)
    return weights / lengths
