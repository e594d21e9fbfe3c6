"""Fitting the responses of several directions to given columns, by least squares.

This is the search behind maximum likelihood, and behind MUSIC in two angles. Directions are vectors
(batch, sources, 3), so that nothing is special about the poles or about azimuth pi.
"""

from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    as_complex,
    cast_like,
    conj,
    epsilon,
    eye,
    known_true,
    namespace,
    real,
    slab_size,
    split,
    stop_gradient,
    tiny,
)
from ..._numerics import adjoint, cis, energy, linalg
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
        return columns if self.lens is None else self.lens @ columns

    def responses(self, u: Array) -> Array:
        """(batch, sensors, sources)."""
        return self.seen(cis(self.positions @ u.mT))

    def without(self, u: Array) -> "Fitting":
        """The problem that is left once the directions `u` have been fitted."""
        A = self.responses(u)
        basis = A @ adjoint(linalg.whitener(adjoint(A) @ A))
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

    def refined(self, chart: Coordinates, u: Array, steps: int) -> tuple[Array, Array, Array]:
        """The directions after at most `steps` Newton steps, their misfit, and the last step."""
        return newton.minimise(
            lambda at: self._point(chart, at),
            lambda at, step: self._moved(chart, at, step),
            u,
            steps,
            self.rounding(),
        )

    def tracked(self, chart: Coordinates, u: Array) -> Array:
        """A minimum, now with its derivative."""
        return self._moved(chart, u, newton.motion(self._point(chart, u), self.rounding()))

    def worth(self, u: Array) -> tuple[Array, Array]:
        """How much the misfit would grow without each direction, and the misfit."""
        half, X, rest = self._solved(self.responses(u))
        return energy(X) / energy(half.mT), namespace(u).sum(energy(rest), axis=-1)

    def _solved(self, A: Array) -> tuple[Array, Array, Array]:
        """The `linalg.whitener` of `A* A`, X, and the residual."""
        half = linalg.whitener(adjoint(A) @ A)
        inverse = adjoint(half) @ (half @ adjoint(A))
        X = inverse @ self.target
        X = X + inverse @ (self.target - A @ X)  # close sources need the digits that this recovers
        return half, X, self.target - A @ X

    def _moved(self, chart: Coordinates, u: Array, step: Array) -> Array:
        step = namespace(u).reshape(step / self.rate(), (*u.shape[:2], chart.freedom))
        return chart.moved(u, step)

    def _point(self, chart: Coordinates, u: Array) -> newton.Point:
        """The misfit at `u`, with its exact slope and curvature by variable projection.

        The curvature is the Gauss-Newton term with X held (`direct`), less what solving for X
        anew takes up (`absorbed`), less the responses' second derivatives against the residual.
        """
        xp = namespace(u)
        items, count, _ = u.shape
        freedom = chart.freedom
        size, unit = count * freedom, 1 / self.rate()[..., None]
        tangents, bends = chart.derivatives(u)
        plain = cis(self.positions @ u.mT)
        A = self.seen(plain)
        half, X, rest = self._solved(A)

        # Each of `size` parameters turns the phases of its owner's response.
        owner = cast_like(arange(size, u)[:, None] // freedom == arange(count, u), A)
        turns = 1j * as_complex(unit * (self.positions @ xp.reshape(tangents, (items, size, 3)).mT))
        bends = 1j * as_complex(unit * unit * (self.positions @ bends.mT)) @ owner.T
        own, weights = plain @ owner.T, owner @ X
        D = self.seen(turns * own)
        pull = rest @ adjoint(weights)
        pull = conj(own) * (pull if self.lens is None else adjoint(self.lens) @ pull)
        slope = -real(xp.sum(conj(turns) * pull, axis=1))

        direct = (adjoint(D) @ D) * (conj(weights) @ weights.mT)
        absorbed = (half @ (adjoint(A) @ D)).mT[..., None] * weights[:, :, None, :]
        absorbed = absorbed - (owner @ half.mT)[..., None] * (adjoint(D) @ rest)[:, :, None, :]
        absorbed = xp.reshape(absorbed, (items, size, count * X.shape[-1]))
        second = (conj(turns) * pull).mT @ conj(turns) * (owner @ owner.T)
        second = second + xp.sum(conj(bends) * pull, axis=1)[..., None] * eye(size, A)
        curvature = real(direct - conj(absorbed) @ absorbed.mT - second)
        return newton.Point(u, xp.sum(energy(rest), axis=-1), slope, curvature)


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
    elif not known_true(data.live > 0):
        lens = data.live[:, None, :] * eye(target.shape[1], target)
    return Fitting(target, lens, slab.positions)


def white_signal(spaces: Subspaces) -> Array:
    whitener, span = spaces.data.whitener, spaces.span
    return span if whitener is None else whitener @ span


def settled(
    fitting: Fitting, space: Space, u: Array, elevation: Array, steps: int = 12
) -> tuple[Array, Array, Array]:
    """The nearest minimum among the directions searched, its misfit, and the last step to it."""
    if space.shadow:
        u = space.lifted(fitting.refined(space.shadow, u, steps)[0], stop_gradient(elevation))
    u, misfit, last = fitting.refined(space.chart, u, steps // 2 if space.shadow else steps)
    return space.mirrored(u), misfit, last


def highest(scores: Array, grid: Array) -> Array:
    """The point of `grid` with each item's highest score, as (batch, 1, 3)."""
    xp = namespace(grid)
    index = xp.argmax(scores, axis=-1)
    if grid.shape[0] == 1:
        return xp.take(grid[0, ...], index, axis=0)[:, None, :]
    return vectors_at(grid, index[:, None])
