"""Nonlinear least squares on the frequencies of sinusoids, whose amplitudes are projected out."""

import math
from typing import NamedTuple

from .._array import (
    Array,
    cast_like,
    conj,
    either,
    epsilon,
    eye,
    is_tracked,
    known_true,
    linalg,
    namespace,
    real,
    stop_gradient,
    tangent,
    tiny,
)
from .._array.linalg import adjoint
from ._sinusoids import Sinusoids

# The longest step, as the change of phase over the record: a quarter of a Fourier bin.
_STRIDE = math.pi / 2


class _Point(NamedTuple):
    """The misfit, and half its derivatives with respect to `n omega`."""

    omega: Array
    misfit: Array
    slope: Array
    curvature: Array
    """The Hessian, or where that is not positive definite, Gauss's approximation."""


def descend(model: Sinusoids, omega: Array, kind: Array, steps: int) -> tuple[Array, Array]:
    """The frequencies after at most `steps` damped Newton steps, and their misfit. Not tracked."""
    xp, model = model.xp, model.fixed()
    here = _point(model, stop_gradient(omega), kind)
    reach, slack = xp.full_like(here.misfit, _STRIDE), model.rounding(omega)
    for _ in range(steps):
        # This damping keeps each step within reach, and vanishes at the minimum.
        damping = (xp.abs(here.slope) / reach[:, None])[..., None] * eye(omega.shape[-1], omega)
        step = _solved(here.curvature + damping, here.slope)
        length = xp.max(xp.abs(step), axis=-1)
        if known_true(length < epsilon(omega) ** 0.6):
            return here.omega - step / model.n, here.misfit
        there = _point(model, here.omega - step / model.n, kind)
        better = there.misfit <= here.misfit + slack
        here = _Point(*(either(better, new, old) for new, old in zip(there, here, strict=True)))
        reach = xp.where(better, xp.minimum(4 * reach, xp.full_like(reach, _STRIDE)), length / 4)
    return here.omega, here.misfit


def tracked(model: Sinusoids, omega: Array, kind: Array) -> Array:
    """A minimum, now with its derivative: one Newton step, less its value."""
    if not is_tracked(model.y):
        return omega
    _, _, slope, curvature = _point(model, omega, kind)
    return omega - _solved(stop_gradient(curvature), tangent(slope)) / model.n


def _solved(curvature: Array, slope: Array) -> Array:
    return linalg.solve(curvature, slope[..., None])[..., 0]


def _point(model: Sinusoids, omega: Array, kind: Array) -> _Point:
    xp, count = namespace(omega), omega.shape[-1]
    weights, misfit, half, grams, sums = model.fit(omega, kind, moments=3)
    # The residual against the first two derivatives of each column, but for factors of i.
    first, second = (sums[p] - (grams[p] @ weights[..., None])[..., 0] for p in (1, 2))
    moves = model.angles(eye(count, omega)) * cast_like(kind == model.full, omega)[..., None]
    slope = (moves @ -xp.imag(conj(weights) * first)[..., None])[..., 0]

    identity, direct = eye(weights.shape[-1], weights), conj(weights)[..., None] * grams[2]
    direct, coupling = direct * weights[:, None, :], grams[1] * weights[:, None, :]
    absorbed = half @ coupling, half @ (coupling + first[..., None] * identity)
    gauss, newton = (direct - adjoint(x) @ x for x in absorbed)
    newton = newton + (conj(weights) * second)[..., None] * identity

    load = (model.rounding(omega) / 32 + tiny(omega) ** 0.5)[:, None, None] * eye(count, omega)
    gauss, newton = (moves @ real(x) @ moves.mT + load for x in (gauss, newton))
    convex = linalg.all_finite(linalg.cholesky(stop_gradient(newton)))
    return _Point(omega, misfit, slope, either(convex, newton, gauss))
