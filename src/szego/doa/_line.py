"""Line arrays, which measure the sine of the angle from broadside."""

import math
from collections.abc import Callable

from .._array import Array, cis, clip, divide, namespace, stop_gradient, wrapped
from .._subspace import Curve, Manifold, Subspaces, stand_out
from ._directions import Directions
from ._problem import Problem, View


def by_sine(manifold: Curve, broadside: Array) -> Manifold:
    """The responses of a line array as a function of the sine of the angle from `broadside`."""
    assert isinstance(manifold, Manifold)
    assert manifold.across is not None
    xp = namespace(broadside)
    along = manifold.along * xp.cos(broadside) - manifold.across * xp.sin(broadside)
    return Manifold(manifold.offset, along)


def from_sine(spaces: Subspaces, line: Manifold, sine: Array) -> tuple[Array, Array]:
    """The angles from broadside, and whether they are distinct sources that could be real.

    Noise can put a sine beyond 1. That is a source at endfire, if within half a beamwidth.
    """
    angle, possible = arcsine(sine, line.rate())
    return angle, possible & stand_out(spaces, line, clip(sine, -1.0, 1.0))


def arcsine(sine: Array, rate: Array) -> tuple[Array, Array]:
    """The angles, and whether no sine is beyond 1 by more than half a beamwidth."""
    xp = namespace(sine)
    inside = xp.abs(sine) < 1
    angle = xp.asin(xp.where(inside, sine, 0.0))
    angle = xp.where(inside, angle, math.pi / 2 * clip(stop_gradient(sine), -1.0, 1.0))
    return angle, xp.all((xp.abs(sine) - 1) * rate <= math.pi, axis=-1)


def on_uniform_line(
    problem: Problem, name: str, find_steps: Callable[[Subspaces, Array], Array], cost: int
) -> Directions:
    """Directions from a method that finds each source's phase step between neighbouring sensors.

    `find_steps` gets subspaces whose rows run along the line, and the step at endfire.
    """
    order = problem.layout.order
    if order is None:
        raise ValueError(
            f"array must be a line of evenly spaced sensors for {name}, got {problem.sensors} "
            "sensors that are not: use music, which takes any geometry"
        )
    xp = problem.context.xp
    index = problem.context.indices(order)
    axis = problem.positions[order[-1], :] - problem.positions[order[0], :]
    broadside = xp.atan2(-axis[0], axis[1])

    def estimate(view: View) -> tuple[Array, Array, Array]:
        spaces = view.spaces
        line = by_sine(view.manifold, broadside)
        endfire = (line.along[:, order[-1]] - line.along[:, order[0]]) / (len(order) - 1)
        # The phase that a sloping line gains from elevation is known: take it out.
        level = cis(-line.offset)[:, :, None]
        noise, span = (xp.take(x * level, index, axis=1) for x in (spaces.noise, spaces.span))
        data = spaces.data._replace(live=xp.take(spaces.data.live, index, axis=1))
        steps = wrapped(find_steps(spaces._replace(noise=noise, span=span, data=data), endfire))
        seen = endfire[:, None] > 0
        angle, resolved = from_sine(spaces, line, divide(steps, endfire[:, None], seen))
        return broadside + angle, view.elevation, resolved & seen[:, 0]

    return problem.directions(estimate, cost)
