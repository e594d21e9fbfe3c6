"""Functions with a singularity, given a plain value and a finite gradient there."""

from .._backend import Array, fused, is_tracked, namespace, stop_gradient, tiny
from .elementwise import abs2


@fused
def divide(top: Array, bottom: Array, where: Array) -> Array:
    """`top / bottom` where `where` holds and 0 elsewhere, with finite gradients throughout."""
    xp = namespace(bottom)
    return xp.where(where, top / xp.where(where, bottom, 1.0), 0.0)


def reciprocal(x: Array) -> Array:
    """`1 / x`, for an `x` so small that `1 / x**2`, in its derivative, would overflow.

    Even a gradient of 0 would then come back as NaN.
    """
    if not is_tracked(x):
        return namespace(x).reciprocal(x)
    scale = 1 / stop_gradient(x)
    return scale / (x * scale)


@fused
def sqrt(x: Array) -> Array:
    """The square root, and 0 with a finite gradient where `x` is not positive."""
    xp, positive = namespace(x), x > 0
    return xp.where(positive, xp.sqrt(xp.where(positive, x, 1.0)), 0.0)


@fused
def angle(z: Array) -> Array:
    """The angle of complex numbers, with a finite gradient at 0."""
    xp = namespace(z)
    z = xp.where(abs2(z) > tiny(z), z, 1.0)
    return xp.atan2(xp.imag(z), xp.real(z))


@fused
def sign(z: Array) -> Array:
    """`z / |z|`, real or complex, and 1 at 0."""
    z = namespace(z).where(abs2(z) > tiny(z), z, 1.0)
    return z / namespace(z).abs(z)
