"""Line arrays, which measure the sine of the angle from broadside."""

import math

from ..._backend import Array, fused, namespace, stop_gradient
from ..._numerics import cis, safe, wrap_angle
from ..._subspace import Curve, Manifold, Subspaces, peaks_are_sources
from .problem import Problem, Slab


def by_sine(manifold: Curve, broadside: Array) -> Manifold:
    """The responses of a line array as a function of the sine of the angle from `broadside`."""
    assert isinstance(manifold, Manifold)
    assert manifold.across is not None
    return Manifold(manifold.offset, _along(manifold.along, manifold.across, broadside))


@fused
def _along(along: Array, across: Array, broadside: Array) -> Array:
    xp = namespace(broadside)
    return along * xp.cos(broadside) - across * xp.sin(broadside)


def from_sine(spaces: Subspaces, line: Curve, sine: Array) -> tuple[Array, Array]:
    """The angles from broadside, and whether they are distinct sources that could be real.

    Noise can put a sine beyond 1. That is a source at endfire, if within half a beamwidth.
    """
    angle, possible = arcsine(sine, line.rate())
    return angle, possible & peaks_are_sources(spaces, line, namespace(sine).clip(sine, -1.0, 1.0))


def arcsine(sine: Array, rate: Array) -> tuple[Array, Array]:
    """The angles, and whether no sine is beyond 1 by more than half a beamwidth."""
    angle, possible = _arcsine(sine, rate)
    return angle, namespace(sine).all(possible, axis=-1)


@fused
def _arcsine(sine: Array, rate: Array) -> tuple[Array, Array]:
    xp = namespace(sine)
    inside = xp.abs(sine) < 1
    angle = xp.asin(xp.where(inside, sine, 0.0))
    angle = xp.where(inside, angle, math.pi / 2 * xp.clip(stop_gradient(sine), -1.0, 1.0))
    return angle, (xp.abs(sine) - 1) * rate <= math.pi


class UniformLine:
    """For a method that finds each source's phase step between neighbouring sensors."""

    def __init__(self, problem: Problem, name: str) -> None:
        if (order := problem.layout.order) is None:
            raise ValueError(
                f"array must be a line of evenly spaced sensors for {name}, got {problem.sensors} "
                "sensors that are not: use music, which takes any geometry"
            )
        self._order, self._level = order, problem.level
        self._index = None if order == tuple(range(len(order))) else problem.context.indices(order)
        axis = problem.positions[order[-1], :] - problem.positions[order[0], :]
        self._broadside = namespace(axis).atan2(-axis[0], axis[1])

    def in_order(self, rows: Array) -> Array:
        """With the sensors, on axis 1, as they follow along the line."""
        return rows if self._index is None else namespace(rows).take(rows, self._index, axis=1)

    def levelled(self, basis: Array, slab: Slab) -> Array:
        """`in_order`, and without the phase that a sloping line gains from the known elevation."""
        assert isinstance(slab.manifold, Manifold)
        return self.in_order(
            basis if self._level else basis * cis(-slab.manifold.offset)[..., None]
        )

    def endfire(self, slab: Slab) -> Array:
        """The step of a source in line with the sensors."""
        return self._step(by_sine(slab.manifold, self._broadside))

    def directions(self, spaces: Subspaces, slab: Slab, steps: Array) -> tuple[Array, Array, Array]:
        line = by_sine(slab.manifold, self._broadside)
        endfire = self._step(line)[:, None]
        sine = safe.divide(wrap_angle(steps), endfire, endfire > 0)
        angle, resolved = from_sine(spaces, line, sine)
        return self._broadside + angle, slab.elevation, resolved & (endfire[:, 0] > 0)

    def _step(self, line: Manifold) -> Array:
        order = self._order
        return (line.along[:, order[-1]] - line.along[:, order[0]]) / (len(order) - 1)
