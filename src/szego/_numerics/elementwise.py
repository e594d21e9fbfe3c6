"""Small array expressions that many algorithms share."""

import math

from .._backend import (
    Array,
    as_complex,
    epsilon,
    fused,
    is_complex,
    namespace,
    products,
    real,
    stop_gradient,
)


@fused
def abs2(x: Array) -> Array:
    """`|x|**2`, without the square root and so differentiable at 0."""
    if not is_complex(x):
        return x * x
    xp = namespace(x)
    re, im = xp.real(x), xp.imag(x)
    return re * re + im * im


def energy(x: Array, axis: int = -1) -> Array:
    """The sum of `|x|**2` over the last axis, or over axis 1."""
    if axis == -1:
        return real(namespace(x).linalg.vecdot(x, x))
    sums = products.squares_down(x) if is_complex(x) else None
    return namespace(x).sum(abs2(x), axis=1) if sums is None else sums


@fused
def cis(angle: Array) -> Array:
    """`exp(1j * angle)`."""
    return namespace(angle).exp(1j * as_complex(angle))


@fused
def wrap_angle(angle: Array) -> Array:
    """Into (-pi, pi]. Within rounding of the seam, that is pi."""
    xp, fixed = namespace(angle), stop_gradient(angle)
    seam = math.pi * (1 + 16 * epsilon(angle))
    turned = angle - 2 * math.pi * xp.ceil((fixed - seam) / (2 * math.pi))
    return turned - xp.clip(stop_gradient(turned) - math.pi, min=0.0)


@fused
def clip_to_disc(z: Array) -> Array:
    """`z`, pulled back to the unit circle where rounding has pushed it outside."""
    xp = namespace(z)
    limit = 1 - 2 * epsilon(z) if is_complex(z) else 1.0  # so that abs() cannot round above 1
    size = xp.abs(stop_gradient(z))
    return z / xp.where(size > limit, size / limit, 1.0)
