"""Steps down the misfit `|noise* a(t)|^2` along one parameter, each to the bottom of a quartic."""

import math

from .._backend import Array, fused, namespace
from .._call import finite_or_zero
from .._kernels import primitive
from .._numerics import safe
from .manifold import Curve, Manifold, misfit_near

# How far off a twin may lie, in steps of the greatest length.
_TWIN_REACH = 2.0


def descend(
    basis: Array, manifold: Curve, t: Array, steps: int, *, by_signal: bool = False
) -> tuple[Array, ...]:
    """`t` after `steps` steps downhill, the last step, and the twin minimum nearby (or `t`).

    `basis` is as for `misfit_near`. A step turns the phase across the array by a radian at most.
    """
    unit = 1 / namespace(basis).clip(manifold.rate(), min=3.0)
    if isinstance(manifold, Manifold):
        terms = [term for term in manifold if term is not None]
        return _along_phases(
            basis, t, unit, *terms, steps=steps, by_signal=by_signal, twin_reach=_TWIN_REACH
        )
    return _steps(basis, t, unit, manifold, steps, by_signal, _TWIN_REACH)


@primitive(kernel="descend")
def _along_phases(
    basis: Array,
    t: Array,
    unit: Array,
    *terms: Array,
    steps: int,
    by_signal: bool,
    twin_reach: float,
) -> tuple[Array, ...]:
    return _steps(basis, t, unit, Manifold(*terms), steps, by_signal, twin_reach)


def _steps(
    basis: Array, t: Array, unit: Array, curve: Curve, steps: int, by_signal: bool, reach: float
) -> tuple[Array, ...]:
    reaches = reach * unit
    for _ in range(steps):
        cubic = misfit_near(basis, curve, t, by_signal=by_signal)[1:]
        t, step, twin = _step(t, unit, reaches, *cubic)
    return t, step, twin


@fused
def _step(t: Array, unit: Array, reach: Array, *cubic: Array) -> tuple[Array, Array, Array]:
    xp, (near, far) = namespace(t), _cubic_minima(*cubic)
    step = xp.minimum(xp.maximum(near, -unit), unit)
    return t + step, step, t + xp.where(xp.abs(far) <= reach, far, step)


def _cubic_minima(c0: Array, c1: Array, c2: Array, c3: Array) -> tuple[Array, Array]:
    """Where a cubic slope with `c3 >= 0` rises through zero: downhill from 0, and elsewhere.

    Unlike Newton's step, this does not slow down in the flat well of two merging sources.
    """
    xp = namespace(c0)
    # With t = s - shift, the cubic is s^3 + 3 p s + 2 q.
    shift = c2 / (3 * c3)
    p = c1 / (3 * c3) - shift * shift
    q = shift * shift * shift + (c0 - shift * c1) / (2 * c3)
    excess = q * q + p * p * p

    cube = -xp.copysign((xp.abs(q) + xp.sqrt(xp.abs(excess))) ** (1 / 3), q)
    single = cube - p / cube
    radius = xp.sqrt(xp.abs(p))
    third = xp.acos(xp.clip(q / (p * radius), -1.0, 1.0)) / 3
    right = xp.where(excess < 0, 2 * radius * xp.cos(third), single) - shift
    left = xp.where(excess < 0, 2 * radius * xp.cos(third + 2 * math.pi / 3), single) - shift
    to_right = -3 * shift - left - right < 0  # the maximum between them lies behind us
    near, far = xp.where(to_right, right, left), xp.where(to_right, left, right)

    # The closed form loses digits when the root is small, or all of them when c3 is.
    near = finite_or_zero(near)
    rise = c1 + near * (2 * c2 + 3 * c3 * near)
    return near - safe.divide(c0 + near * (c1 + near * (c2 + near * c3)), rise, rise > 0), far
