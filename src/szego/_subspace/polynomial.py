"""The roots of the MUSIC polynomial of evenly spaced sensors."""

import math

from .._backend import (
    Array,
    arange,
    cast_like,
    conj,
    epsilon,
    eye,
    first_order,
    fused,
    is_tracked,
    may_stop,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from .._kernels import primitive
from .._numerics import abs2, adjoint, cis, linalg, polynomials, safe, sequences
from .descent import descend
from .manifold import Manifold, misfit_near
from .peaks import follow_peaks


def nearest_roots(noise: Array, count: int, visible: Array) -> Array:
    """The phases of the `count` roots nearest the arc `|phase| <= visible` of the unit circle.

    The polynomial is `a(z)* noise noise* a(z)` with `a(z) = [1, z, z^2, ...]` on the circle.
    """
    xp, sensors = namespace(noise), noise.shape[1]
    coefficients = linalg.diagonal_sums(noise @ adjoint(noise))
    fixed = stop_gradient(coefficients)
    # Starts that share no symmetry with a polynomial that has real coefficients.
    angles = 0.4 + 2 * math.pi / (sensors - 1) * arange(sensors - 1, fixed)
    start = 0.7 ** min(1, 8 / sensors) * cis(angles)
    (roots,) = _aberth(fixed, start[None, :], steps=26 + sensors // 2)
    depth = -xp.log(xp.abs(roots) + tiny(roots))
    beyond = xp.clip(xp.abs(safe.angle(roots)) - visible[:, None], min=0.0)
    roots = sequences.sorted_by(xp.hypot(depth, beyond), roots)[0][:, :count]

    # A root all but on the circle is nearly double, so the coefficients fix only half its digits.
    # It is then also a minimum on the circle, which the noise subspace fixes in full.
    index = arange(sensors, fixed)[None, :] - (sensors - 1) / 2
    circle = Manifold(xp.zeros_like(index), index)
    minima = descend(stop_gradient(noise), circle, safe.angle(roots), 2)[0]
    misfit = misfit_near(stop_gradient(noise), circle, minima)[0]
    eps = epsilon(roots)
    depth = xp.abs(1 - xp.abs(roots))
    double = (depth < eps ** (1 / 5)) & (misfit * depth <= sensors * eps)
    phases = xp.where(double, minima, safe.angle(roots))
    if not is_tracked(noise):
        return phases
    value, slope = polynomials.horner(coefficients, roots)
    slope = stop_gradient(slope) * roots
    moved = -xp.imag(safe.divide(first_order(value), slope, ~double & (abs2(slope) > tiny(slope))))
    return phases + xp.where(double, follow_peaks(noise, circle, phases), moved)


@primitive(kernel="aberth")
def _aberth(coefficients: Array, start: Array, *, steps: int) -> tuple[Array]:
    """The roots inside the circle of polynomials whose roots come in pairs `z`, `1 / conj(z)`.

    This is the Aberth-Ehrlich iteration: Newton's, with each root repelled by all others. Only
    one of each pair is moved, so a double root on the circle is counted once.
    """
    xp = namespace(start)
    z = xp.broadcast_to(start, (coefficients.shape[0], start.shape[1]))
    itself, resting = eye(start.shape[1], start), ~xp.isfinite(z)
    for turn in range(steps):
        repulsion = xp.sum(_repulsion(z[:, :, None], z[:, None, :], itself), axis=-1)
        z, resting = _moved(z, resting, repulsion, *polynomials.horner(coefficients, z))
        if may_stop(resting, turn + 1, first=8):
            break
    return (z,)


@fused
def _repulsion(z: Array, other: Array, itself: Array) -> Array:
    """`1 / (z - other) + 1 / (z - 1 / conj(other))`, in which the first term is 1 for `itself`."""
    apart, mirror = z - other + itself, conj(other)
    across = z * mirror - 1
    return (across + mirror * apart) / (apart * across)


@fused
def _moved(
    z: Array, resting: Array, repulsion: Array, value: Array, slope: Array
) -> tuple[Array, Array]:
    xp, step = namespace(z), value / (slope - value * (repulsion - 1))
    z = z - xp.where(~resting & xp.isfinite(step), step, 0.0)
    size = real(z * conj(z))
    return z * cast_like(1 / xp.where(size > 1, size, 1.0), z), resting | ~(abs2(step) > 1e-22)
