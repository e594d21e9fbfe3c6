"""The values and roots of a batch of polynomials."""

import math

from .._backend import (
    Array,
    as_complex,
    device,
    eye,
    first_order,
    fused,
    is_tracked,
    namespace,
    stop_gradient,
    tiny,
    zero_pad,
    zeros,
)
from .._backend.solvers import eigvals
from .._call import all_finite, flatten, map_slabs, nan_unless, require_memory, unflatten
from . import safe
from .elementwise import abs2


def horner(coefficients: Array, z: Array) -> tuple[Array, Array]:
    """Polynomials (..., degree + 1), lowest power first, and their derivatives at (..., n)."""
    value = slope = namespace(z).zeros_like(z)
    for power in range(coefficients.shape[-1] - 1, -1, -1):
        value, slope = _horner_step(value, slope, z, coefficients[..., power : power + 1])
    return value, slope


@fused
def _horner_step(value: Array, slope: Array, z: Array, coefficient: Array) -> tuple[Array, Array]:
    return value * z + coefficient, slope * z + value


def without_delay(c: Array) -> tuple[Array, Array]:
    """`c` with its leading zeros moved to the end, and how many there were, (..., 1)."""
    xp = namespace(c)
    delay = xp.argmax(xp.astype(c != 0, xp.int8), axis=-1, keepdims=True)
    index = xp.arange(c.shape[-1], device=device(c)) + delay
    return xp.take_along_axis(zero_pad(c, 0, c.shape[-1]), index, axis=-1), delay


def roots(c: Array) -> Array:
    """The roots of polynomials, highest power first, as eigenvalues of the companion matrix.

    `c[0]` must not be 0, unless all of `c` is: that gives zeros. They come in no order.
    """
    degree = c.shape[-1] - 1
    if degree == 0 or math.prod(c.shape) == 0:
        return as_complex(zeros((*c.shape[:-1], degree), c))
    require_memory(degree * degree, degree=degree)
    (z,) = map_slabs(_of_companion, flatten(c, 1), cost=degree * degree)
    return unflatten(z, tuple(c.shape[:-1]))


def _of_companion(c: Array) -> tuple[Array]:
    xp, degree = namespace(c), c.shape[-1] - 1
    top = stop_gradient(safe.divide(-c[..., 1:], c[..., :1], c[..., :1] != 0))
    good = all_finite(top) & all_finite(c)
    shift = xp.broadcast_to(eye(degree, c)[:-1, :], (*c.shape[:-1], degree - 1, degree))
    companion = xp.concat([xp.where(good[..., None], top, 0.0)[..., None, :], shift], axis=-2)
    z = as_complex(eigvals(companion))
    if is_tracked(c):  # one Newton step carries the derivative; a multiple root has none
        value, slope = horner(as_complex(xp.flip(c, axis=-1)), z)
        slope = stop_gradient(slope)
        z = z - safe.divide(first_order(value), slope, abs2(slope) > tiny(slope))
    return (nan_unless(z, good),)
