"""The unitary Hessenberg matrix of reflection coefficients, and its eigenvalues.

Its characteristic polynomial is the prediction polynomial P of order p. On the unit circle, the
ratio of each lower order's polynomial to its reverse has modulus 1, and follows from the last by a
Moebius map. The phase of `z` times that ratio at order p - 1 rises steadily, by 2 pi p round the
circle, and P is zero wherever it meets the phase of `-k[p]`. So the phase counts the eigenvalues
below any angle in O(p), as a Sturm sequence does on a line, and bisection finds each of them.
"""

import math

from .._backend import (
    Array,
    ArrayLike,
    arange,
    as_complex,
    conj,
    epsilon,
    first_order,
    is_tracked,
    namespace,
    ones,
    stop_gradient,
    tiny,
)
from .._call import Vectors, entry_point, finite_or_zero, map_slabs, nan_unless
from .._kernels import primitive
from .._numerics import abs2, cis, safe, wrap_angle
from ._unitary_hessenberg import within_circle

# Where the circle is cut. Bisection from here never lands on a simple fraction of a turn.
_SEAM = 0.1


@entry_point
def unitary_eigenvalues(reflection: ArrayLike) -> Array:
    """The eigenvalues of `unitary_hessenberg`, in O(p^2) time and O(p) memory.

    They are found by bisection on their angles, so they lie on the unit circle, and a cluster
    costs no time. They are exact for coefficients within rounding of those given. That only shows
    where an earlier coefficient than the last is on the circle too, and the two parts that it
    separates share an eigenvalue: half the digits of that one are then lost.

    Parameters
    ----------
    reflection : array, (..., p)
        Within the unit circle; an item with one outside is NaN. The last must be on the circle,
        so only its phase is used, and 0 counts as 1.

    Returns
    -------
    complex array, (..., p)
        By ascending angle, in (-pi, pi].

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import unitary_eigenvalues
    >>> np.angle(unitary_eigenvalues([-0.674221, 0.696708, -0.675547, 1])).round(4)
    array([-1.3, -0.5,  0.5,  1.3])
    """
    given = Vectors({"reflection": reflection})
    (k,) = given.arrays
    angles = given.xp.sort(eigenangles(given.flat(finite_or_zero(k))), axis=-1)
    angles = given.xp.clip(angles, max=math.pi * (1 - epsilon(angles) / 2))  # pi may be rounded up
    return given.result(nan_unless(cis(given.unflat(angles)), within_circle(k, given.eps)))


def eigenangles(k: Array) -> Array:
    """The angles of the eigenvalues, for finite coefficients (batch, p), in no order."""
    xp, k = namespace(k), as_complex(k)
    size = xp.abs(stop_gradient(k))
    k = xp.concat(
        [(k / xp.where(size > 1, size, 1.0))[:, :-1], cis(safe.angle(k[:, -1:]))], axis=-1
    )
    fixed = stop_gradient(k)
    steps = round(2 - math.log2(epsilon(k)))
    (angles,) = _bisected(fixed, seam=_SEAM, steps=steps)
    return wrap_angle(angles + _motion(k, cis(angles)) if is_tracked(k) else angles)


@primitive(kernel="unitary")
def _bisected(k: Array, *, seam: float, steps: int) -> tuple[Array, ...]:
    return map_slabs(lambda part: (_bisect(part, seam, steps),), k, cost=4 * k.shape[-1])


def _bisect(k: Array, seam: float, steps: int) -> Array:
    xp = namespace(k)
    mirrored = xp.unstack(conj(k[:, :-1, None]), axis=1)

    def turns(angle: Array) -> Array:
        """The phase less that of `-k[p]`, in turns. It is whole at an eigenvalue."""
        z = ratio = cis(angle)
        lag = safe.angle(-k[:, -1:]) / 2
        for coefficient in mirrored:
            w = 1 + coefficient * ratio
            lag = lag + xp.atan2(xp.imag(w), xp.real(w))
            ratio = ratio * z * conj(w) / (w + tiny(w) ** 0.5)
        return (k.shape[-1] * angle - 2 * lag) / (2 * math.pi)

    angle = seam * ones((k.shape[0], 1), xp.real(k))
    targets = xp.ceil(turns(angle)) + arange(k.shape[-1], k)
    angle = angle + math.pi
    for halving in range(1, steps):
        step = xp.full_like(targets, math.pi / 2**halving)
        angle = angle + xp.copysign(step, targets - turns(angle))
    return angle


def _motion(k: Array, z: Array) -> Array:
    """Zeros that carry the derivative of the angles of the zeros `z`: one Newton step on P."""
    xp = namespace(k)
    value = reverse = xp.ones_like(z)
    slope = reverse_slope = xp.zeros_like(z)
    for c in xp.unstack(k[..., None], axis=1):
        value, slope = z * value, stop_gradient(z * slope + value)
        value, reverse = value + c * reverse, reverse + conj(c) * value
        slope, reverse_slope = slope + c * reverse_slope, reverse_slope + conj(c) * slope
        scale = 1 / (xp.abs(stop_gradient(slope)) + xp.abs(stop_gradient(value)) + tiny(z) ** 0.25)
        value, reverse, slope, reverse_slope = (
            x * scale for x in (value, reverse, slope, reverse_slope)
        )
    slope = stop_gradient(slope) * z
    return -xp.imag(safe.divide(first_order(value), slope, abs2(slope) > tiny(slope) ** 0.5))
