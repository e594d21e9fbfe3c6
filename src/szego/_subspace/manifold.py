"""The responses of an array along one parameter, and how far they lie from a subspace."""

from typing import NamedTuple

from .._backend import (
    Array,
    conj,
    epsilon,
    fused,
    host_view,
    is_complex,
    is_tracked,
    known_true,
    namespace,
    real,
    stop_gradient,
    tangent,
)
from .._numerics import adjoint, cis, energy, linalg, wrap_angle
from .._numerics.linalg import matmul


class Manifold(NamedTuple):
    """Responses `exp(1j * phase(t))`. The terms of the phase have shape (batch or 1, sensors).

    With `across`, `t` is an angle and the phase `offset + along sin(t) + across cos(t)`. Without,
    it is `offset + along t`.
    """

    offset: Array
    along: Array
    across: Array | None = None

    def angular(self) -> bool:
        return self.across is not None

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
        return _response(*self._terms(t))

    def derivatives(self, t: Array) -> tuple[Array, Array, Array]:
        """The `response` and its first two derivatives."""
        return _derivatives(*self._terms(t))

    def _terms(self, t: Array) -> list[Array]:
        return [t[:, :, None], *(x[:, None, :] for x in self if x is not None)]


def _phases(
    t: Array, offset: Array, along: Array, across: Array | None = None
) -> tuple[Array, ...]:
    """The phase and its first two derivatives."""
    if across is None:
        return offset + along * t, along, None
    sin, cos = namespace(t).sin(t), namespace(t).cos(t)
    swing = along * sin + across * cos
    return offset + swing, along * cos - across * sin, -swing


@fused
def _response(*terms: Array) -> Array:
    return cis(_phases(*terms)[0])


@fused
def _derivatives(*terms: Array) -> tuple[Array, Array, Array]:
    phase, slope, bend = _phases(*terms)
    xp, a = namespace(phase), cis(phase)
    turn = 1j * xp.astype(slope, a.dtype)
    curl = turn * turn if bend is None else turn * turn + 1j * xp.astype(bend, a.dtype)
    return a, turn * a, curl * a


class Table(NamedTuple):
    """Responses to an angle `t` that are polynomials between `knots`. It serves as a `Manifold`."""

    knots: Array
    coefficients: Array
    """(intervals, powers, sensors), of the share of the interval, lowest power first."""
    steepest: Array
    """What `rate` returns."""

    def angular(self) -> bool:
        return True

    def fixed(self) -> "Table":
        return self

    def rate(self) -> Array:
        return self.steepest

    def response(self, t: Array) -> Array:
        return self.derivatives(t)[0]

    def within(self, t: Array) -> Array:
        """The same angles in the turn that is centred on the knots."""
        middle = (self.knots[0] + self.knots[-1]) / 2
        return middle + wrap_angle(t - middle)

    def derivatives(self, t: Array) -> tuple[Array, Array, Array]:
        xp = namespace(t)
        shape = t.shape
        t = self.within(xp.reshape(t, (-1,)))
        index = xp.searchsorted(self.knots[1:-1], stop_gradient(t), side="right")
        start = xp.take(self.knots, index)
        width = (xp.take(self.knots, index + 1) - start)[:, None]
        share = xp.clip((t - start)[:, None] / width, -1.0, 2.0)
        value = slope = bend = xp.zeros_like(share)
        for term in reversed(xp.unstack(xp.take(self.coefficients, index, axis=0), axis=1)):
            value, slope, bend = (
                value * share + term,
                slope * share + value,
                bend * share + 2 * slope,
            )
        parts = value, slope / width, bend / (width * width)
        first, second, third = (xp.reshape(x, (*shape, x.shape[-1])) for x in parts)
        return first, second, third


Curve = Manifold | Table


def misfit_near(
    basis: Array, manifold: Curve, t: Array, *, by_signal: bool = False
) -> tuple[Array, ...]:
    """`|v|^2` for `v = noise* response(t)`, and a cubic for half its slope near `t`.

    `basis` spans the noise, or `by_signal` all but the noise. The cubic, lowest coefficient first,
    is exact if `v` is a parabola in `t`. Its first two coefficients are exact always.
    """
    vecdot, mirror = namespace(basis).linalg.vecdot, conj(basis)
    v0, v1, v2 = (
        x - matmul(matmul(x, mirror), basis.mT) if by_signal else matmul(x, mirror)
        for x in manifold.derivatives(t)
    )
    return (
        energy(v0),
        real(vecdot(v0, v1)),
        energy(v1) + real(vecdot(v0, v2)),
        1.5 * real(vecdot(v1, v2)),
        0.5 * energy(v2),
    )


def projected_power(basis: Array, responses: Array, eps: float = 0.0) -> Array:
    """`|basis* a|^2` for each row `a` of `responses`, (batch, points), to a relative `eps`."""
    xp, (items, sensors, count), points = namespace(basis), basis.shape, responses.shape[1]
    rough = eps > epsilon(basis) and host_view(basis) is not None
    many = responses.shape[0] == 1 and min(items * count, points) >= 4 * sensors
    if not (many and (is_tracked(basis) or (rough and 2 * count > sensors))):
        return energy(linalg.shared_matmul(adjoint(basis), responses.mT), axis=1)
    # As a quadratic form of `basis basis*` it is one product of real matrices. That cancels near
    # zeros, but its derivative does not.
    rows, projector = responses[0, ...], basis @ adjoint(basis)
    form = _as_reals(projector) @ _as_reals(rows[:, :, None] * conj(rows)[:, None, :]).T
    if rough:
        bound = linalg.trace(stop_gradient(projector)) * xp.max(energy(stop_gradient(rows)))
        if known_true(xp.min(stop_gradient(form), axis=-1) * eps >= epsilon(form) * bound):
            return form
    fixed = linalg.shared_matmul(adjoint(stop_gradient(basis)), stop_gradient(responses).mT)
    return energy(fixed, axis=1) + tangent(form)


def _as_reals(matrices: Array) -> Array:
    """Hermitian matrices as real rows with the same inner products."""
    xp, (items, size, _) = namespace(matrices), matrices.shape
    entries = xp.real(matrices) + xp.imag(matrices) if is_complex(matrices) else matrices
    return xp.reshape(entries, (items, size * size))
