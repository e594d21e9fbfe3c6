"""From a subspace's poles to the modes of least misfit. Rates are a sample: growth + 1j omega."""

import functools
import math
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    as_complex,
    cast_like,
    confirmed,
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
from ..._call import where_items
from ..._call.batch import replaced_where
from ..._kernels import Rule, primitive
from ..._numerics import abs2, adjoint, energy, fourier, linalg, safe, sequences
from ..._subspace.newton import Point, minimise, motion
from .exponentials import Exponentials, expansion

# Newton's steps in each round. Only the items that have not converged go on to the next.
_ROUNDS = (8, 32)

# How often the weakest mode may be tried somewhere else.
_MOVES = 2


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


def refined(scene: Scene, rates: Array) -> tuple[Array, Array]:
    """The rates of a minimum, with its derivative, and which are `free`."""
    fixed = Scene(*map(stop_gradient, scene))
    rates, free = _searched(stop_gradient(rates), *fixed)
    if not is_tracked(scene.x):
        return rates, free
    step = motion(_point(scene._replace(free=free), rates), _rounding(fixed))
    return _moved(fixed._replace(free=free), rates, step), free


# It has a rule only so that a compiled graph gets its many steps as one.
@primitive(rule=Rule("modes", lambda rates, _, free, *__: [(v.shape, v) for v in (rates, free)]))
def _searched(
    rates: Array, x: Array, free: Array, fastest: Array, ridge: Array
) -> tuple[Array, ...]:
    scene = Scene(x, free, fastest, ridge)
    rates, hopeful = _descended(scene, rates), namespace(x).ones_like(ridge[:, 0]) > 0
    for _ in range(min(_MOVES, rates.shape[1])):
        if confirmed(~hopeful):
            break
        *tried, promising = _weakest_moved(scene._replace(free=free), rates)
        fields = rates, free, hopeful & promising
        rates, free, hopeful = replaced_where(fields[2], fields, _better, *tried, *scene)
    return rates, free


def _descended(scene: Scene, rates: Array) -> Array:
    length = namespace(rates).ones_like(scene.ridge[:, 0])
    for steps in _ROUNDS:

        def further(
            rates: Array, _: Array, *fields: Array, steps: int = steps
        ) -> tuple[Array, ...]:
            own = Scene(*fields)
            evaluate, move = (functools.partial(f, own) for f in (_point, _moved))
            return minimise(evaluate, move, rates, steps, _rounding(own))[::2]

        moving = length >= epsilon(rates) ** 0.6
        rates, length = replaced_where(moving, (rates, length), further, *scene)
    return rates


def _weakest_moved(scene: Scene, rates: Array) -> tuple[Array, ...]:
    """The rates and `free` with the weakest mode moved, what it was worth, and whether to try.

    A long window hides a weak mode that is soon over, and Newton's steps do not lead that far.
    """
    xp, (_, channels, n), count = namespace(rates), scene.x.shape, rates.shape[1]
    weights, rest, gram = scene.basis(rates).fit(scene.x, scene.ridge)
    rest, pair = (rest, 1) if is_complex(scene.x) else (xp.real(rest), 2)
    worth = energy(weights) / linalg.diagonal(linalg.solve(gram, eye(gram.shape[1], gram)))
    worth = worth[:, :count] * (1 + (pair - 1) * scene.free)

    size, time = fourier.fast_length(2 * n), arange(n, worth)
    most, best = xp.zeros_like(scene.fastest), xp.zeros_like(rates[:, :1])
    decays = [4.0**k / n for k in range(math.ceil(math.log(n, 4)))]
    for growth in (scene.fastest, *(most - decay for decay in decays)):
        envelope = xp.exp(growth * time - xp.clip(growth, min=0.0) * (n - 1))
        cells = fourier.spectrum(rest * envelope[:, None, :], size)
        gains = pair * energy(cells, axis=1) / energy(envelope)[:, None]
        omega = cast_like(xp.argmax(gains, axis=1, keepdims=True), time) * (2 * math.pi / size)
        omega = omega if pair == 1 else xp.clip(omega, 1 / n, math.pi - 1 / n)
        gain = xp.max(gains, axis=1, keepdims=True)
        best = xp.where(gain > most, _joined(growth, omega, scene.fastest), best)
        most = xp.maximum(gain, most)

    weakest = arange(count, worth) == cast_like(xp.argmin(worth, axis=1, keepdims=True), worth)
    noise = pair * xp.sum(energy(rest), axis=1) / (channels * n)
    worth, chance = xp.min(worth, axis=1), noise * chance_gain(channels, n)
    least = xp.maximum(worth / 2, chance)
    promising = most[:, 0] > least + epsilon(worth) ** 0.75 * xp.sum(energy(scene.x), axis=1)
    return (
        xp.where(weakest, best, rates),
        xp.where(weakest, 1.0, scene.free),
        xp.maximum(worth, chance),
        promising,
    )


def chance_gain(channels: Array | int, n: int) -> Array:
    """What the best of about `n` exponentials seldom gains on noise, in units of its variance."""
    tail = math.log(n) + 4
    return channels + (2 * tail * channels) ** 0.5 + tail


def _better(
    rates: Array,
    free: Array,
    _: Array,
    tried: Array,
    tried_free: Array,
    worth: Array,
    *fields: Array,
) -> tuple[Array, Array, Array]:
    """A mode moves if that doubles its `worth`: fits nearer to a tie are a matter of noise."""
    old, new = (Scene(*fields)._replace(free=v) for v in (free, tried_free))
    tried = _descended(new, tried)
    better = _point(new, tried).misfit < _point(old, rates).misfit - worth
    return where_items(better, tried, rates), where_items(better, tried_free, free), better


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
