"""The search for sources at points: seeds from a list, and Newton's method on MUSIC's misfit."""

from typing import NamedTuple

from ..._backend import (
    Array,
    as_complex,
    cast_like,
    conj,
    epsilon,
    eye,
    namespace,
    real,
    slab_size,
    split,
    stop_gradient,
)
from ..._numerics import adjoint, eigen, energy, linalg
from ..._subspace.newton import Point, minimise, motion
from .._arrays.spherical import spherical_waves

_STEPS = 30


def span_of(points: Array, eps: float) -> Array:
    """The projector on the directions in which `points` (count, 3), good to `eps`, extend."""
    xp = namespace(points)
    centred = points - xp.mean(points, axis=0)
    values, vectors = eigen.eigh((centred.T @ centred)[None, ...])
    rounding = 64 * epsilon(values) * values[:, -1:] + (16 * eps) ** 2 * xp.sum(energy(points))
    return ((vectors * cast_like(values > rounding, values)[:, None, :]) @ vectors.mT)[0, ...]


class Focus(NamedTuple):
    """The share of the response to a point (batch, 3) that lies outside the signal subspace."""

    signal: Array
    live: Array
    wavenumber: Array
    positions: Array
    span: Array
    spreading: bool

    def fixed(self) -> "Focus":
        return Focus._make((*map(stop_gradient, self[:-1]), self.spreading))

    def responses(self, points: Array) -> tuple[Array, Array]:
        A, distance = spherical_waves(
            self.positions, points, self.wavenumber, spreading=self.spreading
        )
        return A * self.live[..., None], distance

    def seed(self, points: Array, found: list[Array]) -> Array:
        """Of `points` (count, 3), the best once those `found` are projected out."""
        xp, (items, sensors, _) = namespace(points), self.signal.shape
        taken = self.signal[..., :0]
        if found:
            taken = self.responses(xp.stack(found, axis=1))[0]
            taken = taken @ adjoint(linalg.whitener(adjoint(taken) @ taken))
        rows = adjoint(xp.concat([self.signal, taken], axis=2)) * self.live[:, None, :]
        own = self.wavenumber.shape[0] * sensors * 3 + items * rows.shape[1]
        scores = []
        for part in split(points, max(slab_size(points) // max(own, 1), 16), 0):
            A = spherical_waves(self.positions, part, self.wavenumber, spreading=self.spreading)[0]
            parts, count = linalg.shared_matmul(rows, A), self.signal.shape[2]
            inside, known = energy(parts[:, :count, :], axis=1), energy(parts[:, count:, :], axis=1)
            whole = linalg.shared_matmul(self.live[:, None, :], real(A * conj(A)))[:, 0, :]
            scores.append((inside - known) / (whole * 1.001 - known))
        return xp.take(points, xp.argmax(xp.concat(scores, axis=1), axis=1), axis=0)

    def refined(self, start: Array) -> tuple[Array, Array]:
        """The nearest minimum, and the length of the last step in radians of phase."""
        place, _, length = minimise(self._point, self._moved, start, _STEPS, self._rounding())
        return place, length

    def tracked(self, place: Array) -> Array:
        """A minimum, now with its derivative."""
        return self._moved(place, motion(self._point(place), self._rounding()))

    def _rounding(self) -> Array:
        return namespace(self.live).full_like(self.live[:, 0], 64 * epsilon(self.live))

    def _axes(self, place: Array) -> Array:
        """As rows, steps that turn the phases by a radian, or go a third of the range."""
        xp, fixed = namespace(place), self.fixed()
        distance = fixed.responses(place[:, None, :])[1]
        away = (place[:, None, :] - fixed.positions) / distance
        away = (away - xp.mean(away, axis=1, keepdims=True)) @ self.span
        metric = away.mT @ away * (fixed.wavenumber**2 / away.shape[1])[:, None, None]
        near = 9 / xp.mean(distance**2, axis=1, keepdims=True)
        return linalg.whitener(metric + near * eye(3, metric)) @ self.span

    def _moved(self, place: Array, step: Array) -> Array:
        return place + (step[:, None, :] @ self._axes(place))[:, 0, :]

    def _point(self, place: Array) -> Point:
        """The response is `exp(psi)`. Its mean phase is taken out, since that changes nothing."""
        xp, axes = namespace(place), self._axes(place)
        a, distance = self.responses(place[:, None, :])
        slope = (place[:, None, :] - self.positions) @ axes.mT / distance
        square = slope[..., :, None] * slope[..., None, :]
        bend = ((axes @ axes.mT)[:, None, ...] - square) / distance[..., None]
        turn = -1j * as_complex(self.wavenumber)[:, None, None]
        first = turn * (slope - xp.mean(slope, axis=1, keepdims=True))
        second = turn[..., None] * (bend - xp.mean(bend, axis=1, keepdims=True))
        if self.spreading:
            first = first - slope / distance
            second = second + (square / distance[..., None] - bend) / distance[..., None]
        second = xp.reshape(second + first[..., :, None] * first[..., None, :], (*a.shape[:2], 9))
        whole = a * xp.concat([xp.ones_like(a), first, second], axis=2)
        top, rise, curve = _square(whole - self.signal @ (adjoint(self.signal) @ whole))
        size, growth, bow = _square(whole)
        share = top / size
        rise = (rise - share * growth) / size
        mixed = 2 * rise.mT * growth
        curvature = (curve - share * bow - mixed - mixed.mT) / size
        return Point(place, share[:, 0, 0], rise[:, 0, :], curvature)


def _square(v: Array) -> tuple[Array, Array, Array]:
    """`|v|^2` and half its derivatives, from columns: `v`, its 3 first and its 9 second ones."""
    xp, products = namespace(v), real(adjoint(v[..., :4]) @ v)
    second = xp.reshape(products[:, 0, 4:], (v.shape[0], 3, 3))
    return products[:, :1, :1], products[:, :1, 1:4], products[:, 1:, 1:4] + second
