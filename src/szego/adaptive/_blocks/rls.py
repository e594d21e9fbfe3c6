"""The steps of recursive least squares for many blocks at once. `rls` has the notation."""

from ..._backend import Array, add_product, epsilon, eye, namespace, stop_gradient, tiny
from ..._numerics import adjoint, linalg, scans


def a_priori_errors(
    inverses: Array, columns: Array, residual: Array, fading: Array, with_moves: bool
) -> tuple[Array, Array]:
    """Each sample's error, and if asked, how far the weights have moved in the block after it.

    Seen from the start of a block, the residual has covariance `A R^-1 A* + diag(discount)`. Its
    innovations, which a Cholesky factor gives, are the errors. `inverses` are those of R's factors.
    """
    xp, (size, length) = namespace(columns), columns.shape[-2:]
    white = inverses @ columns
    spread = adjoint(white) @ white  # as a Gram matrix, it stays positive semidefinite
    rounding = 4 * (length + size) ** 0.5 * epsilon(columns) * linalg.diagonal(spread)
    lower = linalg.cholesky(spread + (xp.exp(fading) + rounding)[..., None] * eye(length, fading))
    whitener = linalg.quick_inverse_lower(lower)
    innovations = whitener @ residual
    error = innovations[..., 0] * linalg.diagonal(lower)
    if not with_moves:
        return error, None
    moves = (adjoint(inverses) @ (white @ adjoint(whitener))).mT * innovations
    return error, xp.cumulative_sum(moves, axis=2)


def discounted_sums(first: Array, terms: Array, fading: Array) -> Array:
    """`sums[0] = first` and `sums[b + 1] = exp(fading[b]) sums[b] + terms[b]`, along axis 1."""
    xp = namespace(terms)
    keep, first = xp.exp(fading)[..., None, None], first[:, None, ...]
    terms = xp.concat([terms[:, :1, ...] + keep[:, :1, ...] * first, terms[:, 1:, ...]], axis=1)
    return xp.concat([first, add_product(terms, keep, scans.block_recurrence(keep)(terms))], axis=1)


def block_weights(w: Array, rows: Array, d: Array, gains: Array) -> tuple[Array, Array, Array]:
    """The weights at the start of each block, their residuals there, and the last weights.

    The scan multiplies out `I - gain A`, which rounds badly if the input is ill-conditioned. So it
    only solves for the change to a guess, and does that twice.
    """
    xp = namespace(w)
    solve = scans.block_recurrence(eye(w.shape[-1], w) - gains @ rows)
    starts = w[:, None, :, None]
    starts = starts + solve(gains @ (d - rows @ starts))
    missed = starts + gains @ (d - rows @ starts) - xp.roll(starts, -1, axis=1)
    starts = starts + solve(missed)
    residual = d - rows @ starts
    return starts, residual, (starts[:, -1, ...] + gains[:, -1, ...] @ residual[:, -1, ...])[..., 0]


def floored_factors(information: Array, floor: Array) -> Array:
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
    floor = xp.clip(floor, min=8 * rounding)[:, None]
    pivots = linalg.diagonal(linalg.cholesky(fixed + rounding * unit)) ** 2
    excited = xp.all(pivots >= floor[..., None] * power, axis=-1)
    load = xp.where(excited, rounding, floor)
    return linalg.cholesky(information + load[..., None, None] * unit)
