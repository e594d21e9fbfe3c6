"""Nonlinear least squares on the frequencies of sinusoids, whose amplitudes are projected out."""

import functools

from ..._backend import Array, cast_like, conj, eye, is_tracked, namespace, real, stop_gradient
from ..._numerics import adjoint
from ..._subspace import newton
from .sinusoids import Sinusoids


def descend(
    model: Sinusoids, omega: Array, kind: Array, steps: int, *, usually: int = newton.USUAL_STEPS
) -> tuple[Array, Array]:
    """The frequencies after at most `steps` steps, and their misfit. Not tracked."""
    evaluate = functools.partial(_point, model.fixed(), kind)
    start = stop_gradient(omega)
    rounding = model.rounding(omega)
    place, misfit, _ = newton.minimise(
        evaluate, lambda at, step: at + step / model.n, start, steps, rounding, usually=usually
    )
    return place, misfit


def tracked(model: Sinusoids, omega: Array, kind: Array) -> Array:
    """A minimum, now with its derivative."""
    if not is_tracked(model.y):
        return omega
    return omega + newton.motion(_point(model, kind, omega), model.rounding(omega)) / model.n


def _point(model: Sinusoids, kind: Array, omega: Array) -> newton.Point:
    xp, count = namespace(omega), omega.shape[-1]
    weights, misfit, half, grams, sums, drifts = model.fit(omega, kind, moments=3)
    # The residual against the first two derivatives of each column, but for factors of i.
    first, second = (sums[p] - (grams[p] @ weights[..., None])[..., 0] for p in (1, 2))
    moves = model.angles(eye(count, omega)) * cast_like(kind == model.full, omega)[..., None]
    slope = (moves @ -xp.imag(conj(weights) * first)[..., None])[..., 0]

    identity = eye(weights.shape[-1], weights)
    turns = grams[2]  # the Gram matrix of the columns' derivatives, less any drift
    if drifts:
        turns = turns + drifts[2] @ adjoint(drifts[0]) - drifts[1] @ adjoint(drifts[1])
    direct = conj(weights)[..., None] * (turns * weights[:, None, :] + second[..., None] * identity)
    absorbed = half @ (adjoint(grams[1]) * weights[:, None, :] + first[..., None] * identity)
    curvature = moves @ real(direct - adjoint(absorbed) @ absorbed) @ moves.mT
    return newton.Point(omega, misfit, slope, curvature)
