"""From a method's frequencies to tones: choosing among them, then amplitudes and phases."""

import math

from ..._backend import (
    Array,
    arange,
    cast_like,
    conj,
    epsilon,
    is_complex,
    namespace,
    real,
    stop_gradient,
)
from ..._numerics import adjoint, cis, energy, fourier, linalg, safe, sequences
from ..._subspace import Subspaces, white_subspaces
from .._records.record import Record, Slab
from .sinusoids import Sinusoids


class Candidates:
    """What a method sees of one slab of a record."""

    def __init__(self, record: Record, slab: Slab) -> None:
        xp, R = namespace(slab.x), slab.R
        self.record, self.slab, self.xp = record, slab, xp
        self.spaces: Subspaces | None = None
        """The noise's too, unless the record iterates."""
        if record.iterates:
            self.signal, whole = R.leading(record.dimension), R.trace()
        else:
            self.spaces = white_subspaces(R, record.dimension, record.matrix_eps(R))
            self.signal, whole = self.spaces.signal, linalg.trace(R)
        outside = whole - xp.sum(self._forms(self.signal), axis=-1)
        self.noise_variance = outside / (record.window - record.dimension)
        y = slab.x
        if record.lags:  # the lags of a tone are a tone too, whose amplitude is the first's power
            spike = cast_like(arange(record.window, y) == 0, outside)
            y = fourier.two_sided(y - self.noise_variance[:, None] * spike)
        self.model = Sinusoids(y, real=record.real, offset=record.demean, eps=record.eps)

    def distinct(self, omega: Array) -> tuple[Array, Array]:
        """`omega`, folded, and whether each differs from all before it."""
        xp, omega = self.xp, self.model.folded(omega)
        fixed = stop_gradient(omega)
        tolerance = max(1e-4, 8 * epsilon(omega) ** 0.5) / self.record.window
        same = xp.abs(fixed[:, :, None] - fixed[:, None, :]) <= tolerance
        return omega, ~sequences.is_repeat(same)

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
        kind = xp.where(at_edge, 1.0, xp.full_like(fixed, self.model.full))
        kind = kind * cast_like(fresh, omega)
        power = stop_gradient(self.powers(fixed, kind))[:, : omega.shape[-1]] * kind
        return self._lowest(omega, xp.where(fresh, -power, math.inf))

    def powers(self, omega: Array, kind: Array) -> Array:
        """The power of each exponential, from the matrix alone, so whatever its phase does."""
        size, model = self.record.window, self.model
        columns = slice(0, omega.shape[-1] * int(model.full))
        responses = cis(arange(size, omega)[:, None] * model.angles(omega)[:, None, columns])
        responses = responses * model.used(kind)[:, None, columns]
        half = linalg.whitener(adjoint(responses) @ responses, size)
        filters = (responses @ adjoint(half)) @ half
        return self._forms(filters) - self.noise_variance[:, None] * energy(filters, axis=1)

    def _forms(self, columns: Array) -> Array:
        """`a* R a` for each column."""
        xp, R = self.xp, self.slab.R
        if not self.record.iterates:
            return linalg.quadratic_forms(cast_like(R, columns), columns)
        apart = self.record.real and is_complex(columns)
        parts = (xp.real(columns).mT, xp.imag(columns).mT) if apart else (columns.mT,)
        return sum(real(xp.linalg.vecdot(rows, R.times(rows))) for rows in parts)

    def _lowest(self, omega: Array, key: Array) -> Array:
        return sequences.sorted_by(key, omega)[0][:, : self.record.count]

    def pruned(self, omega: Array) -> tuple[Array, Array]:
        omega = self.model.folded(omega)
        return self.model.pruned(omega, self.xp.full_like(omega, self.model.full))

    def fitted(self, omega: Array, kind: Array) -> tuple[Array, Array, Array]:
        """The frequencies with their least-squares amplitudes and phases."""
        xp = self.xp
        model = self.model
        scale = self.slab.scale[:, None]
        weights = model.fit(omega, kind).weights
        if self.record.lags:
            power = real(phasors(model, omega, weights, 0.0)) * scale
            return omega, safe.sqrt(kind * power), xp.full_like(omega, math.nan)
        z = phasors(model, omega, weights, (model.n - 1) / 2)
        return omega, xp.abs(z) * scale, safe.angle(z)


def phasors(model: Sinusoids, omega: Array, weights: Array, lead: float) -> Array:
    """Each tone's `amplitude exp(1j phase)`, at `lead` samples before the middle of the record."""
    count = omega.shape[-1]
    z = weights * cis(-lead * model.angles(omega))
    return z[:, :count] + conj(z[:, count : 2 * count]) if model.real else z[:, :count]
