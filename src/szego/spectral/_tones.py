"""From a method's frequencies to its result: choosing among them, then amplitudes and phases."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._array import (
    Array,
    as_complex,
    cast_like,
    cis,
    conj,
    epsilon,
    eye,
    fourier,
    linalg,
    namespace,
    phase,
    ramp,
    real,
    root,
    stop_gradient,
)
from .._array.linalg import adjoint
from .._subspace import Subspaces, white_subspaces
from ._record import Record, Slab
from ._sinusoids import Sinusoids


class Tones(NamedTuple):
    """Sinusoids ``amplitude cos(2 pi frequency n / fs + phase)``, or complex exponentials.

    Attributes
    ----------
    frequencies : array, (..., count)
        Ascending, in the unit of `fs`: in [0, fs/2] for real data, or else in (-fs/2, fs/2].
    amplitudes : array, (..., count)
        0 for a tone that only repeats another.
    phases : array, (..., count)
        Radians at the first sample. NaN if lags were given.
    """

    frequencies: Array
    amplitudes: Array
    phases: Array


Tones.__module__ = "szego.spectral"  # the name in pickles outlives this file's


class Scene:
    """What a method sees of one slab of a record."""

    def __init__(self, record: Record, slab: Slab) -> None:
        xp, R = namespace(slab.R), slab.R
        self.record, self.slab, self.xp = record, slab, xp
        self.spaces: Subspaces = white_subspaces(R, record.dimension, record.matrix_eps(R))
        inside = real(xp.sum(conj(self.spaces.signal) * (R @ self.spaces.signal), axis=(1, 2)))
        outside = xp.sum(linalg.diagonal(R), axis=-1) - inside
        self.noise_variance = outside / (record.window - record.dimension)
        y = slab.x
        if record.lags:  # the lags of a tone are a tone too, whose amplitude is the first's power
            spike = cast_like(ramp(record.window, y) == 0, outside)
            y = fourier.two_sided(y - self.noise_variance[:, None] * spike)
        self.model = Sinusoids(y, real=record.real, offset=record.demean, eps=record.eps)

    def distinct(self, omega: Array) -> tuple[Array, Array]:
        """`omega`, folded, and whether each differs from all before it."""
        xp, omega = self.xp, self.model.folded(omega)
        index, fixed = ramp(omega.shape[-1], omega), stop_gradient(omega)
        tolerance = max(1e-4, 8 * epsilon(omega) ** 0.5) / self.record.window
        same = xp.abs(fixed[:, :, None] - fixed[:, None, :]) <= tolerance
        return omega, ~xp.any(same & (index[:, None] > index), axis=-1)

    def first(self, omega: Array) -> Array:
        """The first `count` distinct tones of a ranking. A real tone is in it twice."""
        omega, fresh = self.distinct(omega)
        return self._lowest(omega, cast_like(~fresh, omega))

    def strongest(self, omega: Array) -> Array:
        """The `count` most powerful tones. Frequencies 0 and pi can make for more than that."""
        if omega.shape[-1] == self.record.count:
            return omega
        xp, (omega, fresh) = self.xp, self.distinct(omega)
        fixed = stop_gradient(omega)
        at_edge = xp.minimum(fixed, math.pi - fixed) * self.record.window < 1e-4
        kind = cast_like(fresh, omega) * xp.where(
            at_edge, 1.0, xp.full_like(fixed, self.model.full)
        )
        power = stop_gradient(self.powers(fixed, kind))[:, : omega.shape[-1]] * kind
        return self._lowest(omega, xp.where(fresh, -power, math.inf))

    def powers(self, omega: Array, kind: Array) -> Array:
        """The power of each exponential, from the matrix alone, so whatever its phase does."""
        xp, size, model = self.xp, self.record.window, self.model
        columns = slice(0, omega.shape[-1] * int(model.full))
        responses = cis(ramp(size, omega)[:, None] * model.angles(omega)[:, None, columns])
        responses = responses * model.used(kind)[:, None, columns]
        half = linalg.whitener(adjoint(responses) @ responses, size)
        filters = (responses @ adjoint(half)) @ half
        clean = as_complex(self.slab.R - self.noise_variance[:, None, None] * eye(size, omega))
        return real(xp.sum(conj(filters) * (clean @ filters), axis=1))

    def _lowest(self, omega: Array, key: Array) -> Array:
        order = self.xp.argsort(key, axis=-1, stable=True)[:, : self.record.count]
        return self.xp.take_along_axis(omega, order, axis=-1)

    def pruned(self, omega: Array) -> tuple[Array, Array]:
        omega = self.model.folded(omega)
        return self.model.pruned(omega, self.xp.full_like(omega, self.model.full))

    def fitted(self, omega: Array, kind: Array) -> tuple[Array, Array, Array]:
        """The frequencies with their least-squares amplitudes and phases."""
        xp, model, scale = self.xp, self.model, self.slab.scale[:, None]
        weights = model.fit(omega, kind).weights
        if self.record.lags:
            power = real(phasors(model, omega, weights, 0.0)) * scale
            return omega, root(kind * power), xp.full_like(omega, math.nan)
        z = phasors(model, omega, weights, (model.n - 1) / 2)
        return omega, xp.abs(z) * scale, phase(z)


def phasors(model: Sinusoids, omega: Array, weights: Array, lead: float) -> Array:
    """Each tone's `amplitude exp(1j phase)`, at `lead` samples before the middle of the record."""
    count, z = omega.shape[-1], weights * cis(-lead * model.angles(omega))
    return z[:, :count] + conj(z[:, count : 2 * count]) if model.real else z[:, :count]


def find_tones(
    record: Record, method: Callable[[Scene], tuple[Array, Array, Array]], cost: int = 0
) -> Tones:
    """Run a method that gives frequencies in radians a sample, amplitudes and phases."""

    def estimate(slab: Slab) -> tuple[Array, ...]:
        omega, *others = method(Scene(record, slab))
        xp = namespace(omega)
        order = xp.argsort(stop_gradient(omega), axis=-1, stable=True)
        fields = (omega * (record.fs / (2 * math.pi)), *others)
        return tuple(xp.take_along_axis(field, order, axis=-1) for field in fields)

    return Tones(*map(record.context.narrow, record.map(estimate, cost)))
