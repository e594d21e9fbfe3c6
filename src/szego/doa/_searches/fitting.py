"""Fitting the responses of several directions to given columns, by least squares.

This is the search behind maximum likelihood, and behind MUSIC in two angles. Directions are vectors
(batch, sources, 3), so that nothing is special about the poles or about azimuth pi.
"""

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
    fused,
    namespace,
    real,
    slab_size,
    split,
    stop_gradient,
    tiny,
)
from ..._numerics import adjoint, cis, energy, linalg
from ..._numerics.linalg import inner, matmul
from ..._subspace import Subspaces, newton
from .._arrays.responses import vectors_at
from .coordinates import Coordinates, Space
from .problem import Slab


class Fitting(NamedTuple):
    """The misfit `|target - lens A X|^2`, at its least over X, for responses A."""

    target: Array
    """(batch, sensors, columns)"""
    lens: Array | None
    """(batch, sensors, sensors), which whitens the responses or projects them."""
    positions: Array
    """(batch or 1, sensors, 3), in radians of phase."""

    def fixed(self) -> "Fitting":
        lens = None if self.lens is None else stop_gradient(self.lens)
        return Fitting(stop_gradient(self.target), lens, stop_gradient(self.positions))

    def rate(self) -> Array:
        return phase_rate(self.positions)

    def rounding(self) -> Array:
        power = namespace(self.target).sum(energy(stop_gradient(self.target)), axis=-1)
        return 64 * epsilon(power) * power

    def seen(self, columns: Array) -> Array:
        return columns if self.lens is None else matmul(self.lens, columns)

    def responses(self, u: Array) -> Array:
        """(batch, sensors, sources)."""
        return self.seen(cis(matmul(self.positions, u.mT)))

    def without(self, u: Array) -> "Fitting":
        """The problem that is left once the directions `u` have been fitted."""
        A = self.responses(u)
        basis = matmul(A, adjoint(linalg.whitener(inner(A, A))))
        rest = eye(A.shape[1], A) - basis @ adjoint(basis)
        return self._replace(
            target=rest @ self.target, lens=rest if self.lens is None else rest @ self.lens
        )

    def scores(self, grid: Array) -> Array:
        """How much of the target each point of `grid` (batch or 1, points, 3) explains alone."""
        xp = namespace(grid)
        items, sensors, columns = self.target.shape
        shared = self.lens is None and self.positions.shape[0] == grid.shape[0] == 1
        cost = max(items * (columns if shared else sensors), sensors)
        step, least = max(slab_size(self.target) // cost, 64), 0.0
        if self.lens is not None:  # what a projection leaves of a direction it removed is rounding
            least = epsilon(grid) ** 0.5 * xp.sum(energy(self.lens), axis=-1)[:, None]
        scores = []
        for part in split(grid, step, axis=1):
            A = self.responses(part)
            size = energy(A, axis=1) + least + tiny(A)
            scores.append(energy(linalg.shared_matmul(adjoint(self.target), A), axis=1) / size)
        return xp.concat(scores, axis=-1)

    def best(self, grid: Array) -> Array:
        return highest(self.scores(grid), grid)

    def refined(
        self, chart: Coordinates, u: Array, steps: int, *, usually: int = newton.USUAL_STEPS
    ) -> tuple[Array, Array, Array]:
        """The directions after at most `steps` Newton steps, their misfit, and the last step."""
        local = _Local(self, chart, u)
        return newton.minimise(local.point, local.moved, u, steps, self.rounding(), usually=usually)

    def tracked(self, chart: Coordinates, u: Array) -> Array:
        """A minimum, now with its derivative."""
        local = _Local(self, chart, u)
        return local.moved(u, newton.motion(local.point(u), self.rounding()))

    def worth(self, u: Array) -> tuple[Array, Array]:
        """How much the misfit would grow without each direction, and the misfit."""
        half, X, rest = self.solved(self.responses(u))
        return energy(X) / energy(half.mT), namespace(u).sum(energy(rest), axis=-1)

    def solved(self, A: Array) -> tuple[Array, Array, Array]:
        """The `linalg.whitener` of `A* A`, X, and the residual."""
        half = linalg.whitener(inner(A, A))
        inverse = inner(half, matmul(half, adjoint(A)))
        X = matmul(inverse, self.target)
        X = X + matmul(inverse, self.target - matmul(A, X))  # close sources need these digits
        return half, X, self.target - matmul(A, X)


class _Local:
    """A fitting in the coordinates of a chart, for as many directions as `u` has."""

    def __init__(self, fitting: Fitting, chart: Coordinates, u: Array) -> None:
        self._fitting, self._chart, self._unit = fitting, chart, 1 / fitting.rate()[..., None]
        self._scaled = self._unit * fitting.positions
        # Each parameter turns the phases of its owner's response.
        owners = arange(u.shape[1] * chart.freedom, u) // chart.freedom
        self._owner = cast_like(owners[:, None] == arange(u.shape[1], u), fitting.target)
        self._related = cast_like(owners[:, None] == owners, u)
        self._bending = self._unit * eye(owners.shape[0], u)

    def moved(self, u: Array, step: Array) -> Array:
        step = namespace(u).reshape(step, (*u.shape[:2], self._chart.freedom))
        return self._chart.moved(u, step * self._unit)

    def point(self, u: Array) -> newton.Point:
        """The misfit at `u`, with its exact slope and curvature by variable projection.

        The curvature is the Gauss-Newton term with X held (`direct`), less what solving for X
        anew takes up (`absorbed`), less the responses' second derivatives against the residual.
        """
        xp, fitting, each = namespace(u), self._fitting, self._by_parameter
        items, size = u.shape[0], self._owner.shape[0]
        plain = cis(matmul(fitting.positions, u.mT))
        A = fitting.seen(plain)
        half, X, rest = fitting.solved(A)

        tangents, bends = self._chart.derivatives(u)
        turns = matmul(self._scaled, xp.reshape(tangents, (items, size, 3)).mT)
        own, weights = each(plain), each(X.mT).mT
        D = fitting.seen(_turned(own, turns))
        pull = inner(weights.mT, rest.mT).mT
        pull = _relative(own, pull if fitting.lens is None else inner(fitting.lens, pull))
        slope = -xp.linalg.vecdot(turns.mT, xp.imag(pull).mT)

        absorbed = _absorbed(
            matmul(half, inner(A, D)).mT[..., None],
            weights[:, :, None, :],
            each(half).mT[..., None],
            inner(D, rest)[:, :, None, :],
        )
        absorbed = xp.reshape(absorbed, (items, size, X.shape[1] * X.shape[2])).mT
        across = xp.reshape(xp.imag(pull).mT, (*u.shape[:2], self._chart.freedom, A.shape[1]))
        bent = xp.linalg.vecdot(matmul(bends, self._scaled.mT)[:, :, None, :], across)
        curvature = _curvature(
            inner(D, D),
            inner(weights.mT, weights.mT),
            inner(absorbed, absorbed),
            inner(turns * xp.real(pull), turns),
            self._related,
            xp.reshape(bent, (items, size, 1)),
            self._bending,
        )
        return newton.Point(
            u, energy(xp.reshape(rest, (items, math.prod(rest.shape[1:])))), slope, curvature
        )

    def _by_parameter(self, columns: Array) -> Array:
        return columns if self._chart.freedom == 1 else matmul(columns, self._owner.T)


@fused
def _turned(responses: Array, turns: Array) -> Array:
    return responses * (1j * as_complex(turns))


@fused
def _relative(responses: Array, pull: Array) -> Array:
    return conj(responses) * pull


@fused
def _absorbed(overlap: Array, weights: Array, half: Array, left: Array) -> Array:
    return overlap * weights - half * left


@fused
def _curvature(turns: Array, weights: Array, absorbed: Array, *second: Array) -> Array:
    twice_turned, related, bent, diagonal = second
    return real(turns * weights - absorbed) + twice_turned * related - bent * diagonal


def phase_rate(positions: Array) -> Array:
    """About the most that the phase between two sensors changes in a radian, (batch, 1)."""
    xp = namespace(positions)
    return 2 * xp.sqrt(xp.max(energy(stop_gradient(positions)), axis=-1, keepdims=True))


def fitting_for(spaces: Subspaces, slab: Slab, target: Array) -> Fitting:
    """Responses are whitened like the data, and leave out its dead channels."""
    data = spaces.data
    lens = None
    if data.whitener is not None:
        lens = data.whitener * data.live[:, None, :]
    elif not confirmed(data.live > 0):
        lens = data.live[:, None, :] * eye(target.shape[1], target)
    return Fitting(target, lens, slab.positions)


def white_signal(spaces: Subspaces) -> Array:
    whitener, span = spaces.data.whitener, spaces.span
    return span if whitener is None else whitener @ span


def settled(
    fitting: Fitting,
    space: Space,
    u: Array,
    elevation: Array,
    steps: int = 12,
    *,
    usually: int = newton.USUAL_STEPS,
) -> tuple[Array, Array, Array]:
    """The nearest minimum among the directions searched, its misfit, and the last step to it."""
    if space.shadow:
        u = fitting.refined(space.shadow, u, steps, usually=usually)[0]
        u, steps, usually = space.lifted(u, stop_gradient(elevation)), steps // 2, 1
    u, misfit, last = fitting.refined(space.chart, u, steps, usually=usually)
    return space.mirrored(u), misfit, last


def highest(scores: Array, grid: Array) -> Array:
    """The point of `grid` with each item's highest score, as (batch, 1, 3)."""
    xp = namespace(grid)
    index = xp.argmax(scores, axis=-1)
    if grid.shape[0] == 1:
        return xp.take(grid[0, ...], index, axis=0)[:, None, :]
    return vectors_at(grid, index[:, None])
