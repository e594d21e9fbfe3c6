"""From a subspace's poles to the modes of least misfit. Rates are a sample: growth + 1j omega."""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    as_complex,
    cast_like,
    conj,
    epsilon,
    eye,
    is_complex,
    is_tracked,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from ..._call.batch import replaced_where
from ..._numerics import abs2, adjoint, energy, linalg, safe, sequences
from ..._subspace.newton import Point, minimise, motion
from .exponentials import Exponentials, expansion

# Newton's steps in each round. Only the items that have not converged go on to the next.
_ROUNDS = (8, 32)


class Scene(NamedTuple):
    """What stays fixed while rates are refined."""

    x: Array
    """(items, channels, n)"""
    free: Array
    """(items, count): 0 for a plain decay in real data, which stays at frequency 0 or pi."""
    fastest: Array
    """(items, 1): the limit on growth."""
    ridge: Array
    """(items, 1)"""

    def spread(self, rates: Array) -> tuple[Array, Array]:
        """All exponentials, and which are used. A real mode is a conjugate pair."""
        xp, every = namespace(rates), namespace(rates).ones_like(self.free)
        if is_complex(self.x):
            return rates, every
        return xp.concat([rates, conj(rates)], axis=1), xp.concat([every, self.free], axis=1)

    def basis(self, rates: Array) -> Exponentials:
        return Exponentials(*self.spread(rates), self.x.shape[2])


def rates_of(poles: Array, fastest: Array) -> Array:
    growth = namespace(poles).log(namespace(poles).clip(abs2(poles), min=epsilon(poles) ** 2)) / 2
    return _joined(growth, safe.angle(poles), fastest)


def _joined(growth: Array, omega: Array, fastest: Array) -> Array:
    xp = namespace(growth)
    growth = xp.minimum(xp.clip(growth, min=math.log(epsilon(growth))), fastest)
    return as_complex(growth) + 1j * as_complex(omega)


def first_modes(x: Array, poles: Array, fastest: Array) -> tuple[Scene, Array]:
    """For real `x`, half as many as poles: the strongest of the real ones and the pairs."""
    xp, rates = namespace(x), rates_of(poles, fastest)
    free = xp.ones_like(real(rates))
    if not is_complex(x):
        fit = Exponentials(stop_gradient(rates), free, x.shape[2]).fit(stop_gradient(x))
        free = cast_like(xp.imag(poles) != 0, free)
        strength = (1 + free) * energy(fit.weights) * linalg.diagonal(fit.gram)
        order = xp.where(xp.imag(poles) < 0, 1.0, -strength)
        rates, free = (v[:, : poles.shape[1] // 2] for v in sequences.sorted_by(order, rates, free))
    return Scene(x, free, fastest, 0 * fastest), rates


def weighed(scene: Scene, rates: Array) -> Scene:
    """With channels by the inverse of what `rates` leave of them, and a price on amplitudes.

    Without a price, two modes drift together and cancel with huge amplitudes, to gain almost
    nothing. An amplitude of the record's peak costs as much as a sample of noise. Both are rounded
    to powers of 2, so that they have no derivative.
    """
    xp, x = namespace(rates), stop_gradient(scene.x)
    noise = energy(scene.basis(stop_gradient(rates)).fit(x).residual) / x.shape[2]
    noise = xp.maximum(noise, 1e-6 * xp.max(noise, axis=1, keepdims=True)) + tiny(x) ** 0.5
    peaks = xp.max(abs2(x), axis=2)
    ridge = xp.min(noise / xp.clip(peaks, min=tiny(x) ** 0.5), axis=1, keepdims=True)
    gains = xp.sqrt(xp.min(noise, axis=1, keepdims=True) / noise)
    gains, ridge = (2.0 ** xp.round(xp.log2(v)) for v in (gains, ridge))
    return scene._replace(x=scene.x * gains[..., None], ridge=ridge)


def refined(scene: Scene, rates: Array) -> Array:
    """The rates of the nearest minimum, with its derivative."""
    xp, fixed = namespace(rates), Scene(*map(stop_gradient, scene))
    rates = stop_gradient(rates)
    length = xp.ones_like(fixed.ridge[:, 0])
    for steps in _ROUNDS:

        def further(rates: Array, _: Array, *own: Array, steps: int = steps) -> tuple[Array, Array]:
            return _descended(Scene(*own), rates, steps)

        rates, length = replaced_where(
            length >= epsilon(rates) ** 0.6, (rates, length), further, *fixed
        )
    if not is_tracked(scene.x):
        return rates
    return _moved(fixed, rates, motion(_point(scene, rates), _rounding(fixed)))


def _descended(scene: Scene, rates: Array, steps: int) -> tuple[Array, Array]:
    def move(rates: Array, step: Array) -> Array:
        return _moved(scene, rates, step)

    rates, _, length = minimise(lambda v: _point(scene, v), move, rates, steps, _rounding(scene))
    return rates, length


def _rounding(scene: Scene) -> Array:
    xp, total = namespace(scene.x), namespace(scene.x).sum(energy(scene.x), axis=1)
    noise = xp.clip(scene.ridge[:, 0], min=epsilon(total) ** 2)
    return 256 * epsilon(total) * total * xp.sqrt(noise)


def _unit(rates: Array, n: int) -> Array:
    """The change of rate that turns a mode by about a radian while it lasts."""
    return namespace(rates).clip(namespace(rates).abs(real(rates)), 2 / n, 1.0)


def _moved(scene: Scene, rates: Array, step: Array) -> Array:
    xp, count, unit = namespace(rates), rates.shape[1], _unit(rates, scene.x.shape[2])
    omega = xp.imag(rates) + unit * scene.free * step[:, count:]
    return _joined(real(rates) + unit * step[:, :count], omega, scene.fastest)


def _point(scene: Scene, rates: Array) -> Point:
    """The step has the growths and then the frequencies. One that is held has no slope."""
    xp, count = namespace(rates), rates.shape[1]
    misfit, g, A, S = expansion(scene.x, *scene.spread(rates), scene.ridge)
    unit, own = _unit(rates, scene.x.shape[2]), eye(count, rates)
    rising = real(stop_gradient(g[:, :count])) < 0
    held = xp.where(rising, real(rates) >= scene.fastest, real(rates) <= math.log(epsilon(g)) / 2)
    units = xp.concat([xp.where(held, 0.0, unit), unit * scene.free], axis=1)
    J = xp.concat([own, 1j * own], axis=1) * units[:, None, :]
    J = J if is_complex(scene.x) else xp.concat([J, conj(J)], axis=1)
    curvature = real(adjoint(J) @ (A @ J) + J.mT @ (S @ J))
    idle = cast_like(units == 0, units)[..., None] * eye(2 * count, units)
    slope = real(adjoint(J) @ g[..., None])[..., 0]
    return Point(rates, misfit, slope, linalg.hermitian_part(curvature) + idle)
