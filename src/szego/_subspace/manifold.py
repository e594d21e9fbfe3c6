"""The responses of an array along one parameter, and how far they lie from a subspace."""

from typing import NamedTuple

from .. import _kernels
from .._array import Array, abs2, cis, conj, energy, namespace, real, stop_gradient


class Manifold(NamedTuple):
    """Responses `exp(1j * phase(t))`. The terms of the phase have shape (batch or 1, sensors).

    With `across`, `t` is an angle and the phase `offset + along sin(t) + across cos(t)`. Without,
    it is `offset + along t`.
    """

    offset: Array
    along: Array
    across: Array | None = None

    def fixed(self) -> "Manifold":
        across = None if self.across is None else stop_gradient(self.across)
        return Manifold(stop_gradient(self.offset), stop_gradient(self.along), across)

    def rate(self) -> Array:
        """The most that the phase between two sensors can change for a unit of `t`, (batch, 1)."""
        xp = namespace(self.along)
        terms = [self.along] if self.across is None else [self.along, self.across]
        spans = [xp.max(x, axis=-1) - xp.min(x, axis=-1) for x in terms]
        return xp.sqrt(sum(span * span for span in spans))[:, None]

    def response(self, t: Array) -> Array:
        """(batch or 1, points) -> (batch or 1, points, sensors)."""
        return cis(self._phases(t)[0])

    def misfit(self, noise: Array, t: Array) -> tuple[Array, ...]:
        """`|v|^2` for `v = noise* response(t)`, and a cubic for half its slope near `t`.

        The cubic, lowest coefficient first, is exact if `v` is a parabola in `t`. Its first two
        coefficients are exact always.
        """
        across = self.along if self.across is None else self.across
        arrays = (noise, t, self.offset, self.along, across)
        if compiled := _kernels.run("misfit", *arrays, angular=self.across is not None):
            return compiled
        phase, slope, bend = self._phases(t)
        a, basis = cis(phase), conj(noise)
        xp = namespace(a)
        turn = 1j * xp.astype(slope, a.dtype)
        curl = turn * turn if bend is None else turn * turn + 1j * xp.astype(bend, a.dtype)
        v0, v1, v2 = a @ basis, (turn * a) @ basis, (curl * a) @ basis
        return (
            energy(v0),
            real(xp.linalg.vecdot(v0, v1)),
            energy(v1) + real(xp.linalg.vecdot(v0, v2)),
            1.5 * real(xp.linalg.vecdot(v1, v2)),
            0.5 * energy(v2),
        )

    def _phases(self, t: Array) -> tuple[Array, Array, Array | None]:
        """The phase and its first two derivatives."""
        xp, t = namespace(t), t[:, :, None]
        offset, along = self.offset[:, None, :], self.along[:, None, :]
        if self.across is None:
            return offset + along * t, along, None
        across, sin, cos = self.across[:, None, :], xp.sin(t), xp.cos(t)
        swing = along * sin + across * cos
        return offset + swing, along * cos - across * sin, -swing


def projected_power(basis: Array, responses: Array) -> Array:
    """`|basis* a|^2` for each row `a` of `responses`: (batch, points)."""
    shared = responses[0, ...] if responses.shape[0] == 1 else responses
    return namespace(basis).sum(abs2(conj(basis).mT @ shared.mT), axis=1)
