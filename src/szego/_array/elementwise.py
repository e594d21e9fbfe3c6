"""Small array expressions that many algorithms share."""

import math

import numpy as np

from .backend import Array, is_numpy, namespace
from .dtypes import as_complex, epsilon, is_complex, tiny
from .native import clip
from .tracing import is_tracked, stop_gradient


def conj(x: Array) -> Array:
    """The conjugate, with no copy of real input."""
    return namespace(x).conj(x) if is_complex(x) else x


def real(x: Array) -> Array:
    return namespace(x).real(x) if is_complex(x) else x


def abs2(x: Array) -> Array:
    """`|x|**2`, without the square root and so differentiable at 0."""
    if not is_complex(x):
        return x * x
    xp = namespace(x)
    re, im = xp.real(x), xp.imag(x)
    return re * re + im * im


def energy(x: Array) -> Array:
    """The sum of `|x|**2` over the last axis."""
    return real(namespace(x).linalg.vecdot(x, x))


def column_energy(x: Array) -> Array:
    """The sum of `|x|**2` over axis 1. NumPy can do without the squares' array."""
    if not (is_numpy(x) and is_complex(x) and x.strides[-1] == x.itemsize and x.ndim > 2):
        return namespace(x).sum(abs2(x), axis=1)
    parts = x.view(x.real.dtype)
    sums = np.einsum("ij...,ij...->i...", parts, parts)
    return sums[..., ::2] + sums[..., 1::2]


def cis(angle: Array) -> Array:
    """`exp(1j * angle)`."""
    return namespace(angle).exp(1j * as_complex(angle))


def phase(z: Array) -> Array:
    """The angle of complex numbers, with a finite gradient at 0."""
    xp = namespace(z)
    z = xp.where(abs2(z) > tiny(z), z, 1.0)
    return xp.atan2(xp.imag(z), xp.real(z))


def wrapped(angle: Array) -> Array:
    """Into (-pi, pi]. Within rounding of the seam, that is pi."""
    xp, fixed = namespace(angle), stop_gradient(angle)
    seam = math.pi * (1 + 16 * epsilon(angle))
    turned = angle - 2 * math.pi * xp.ceil((fixed - seam) / (2 * math.pi))
    return turned - clip(stop_gradient(turned) - math.pi, min=0.0)


def divide(top: Array, bottom: Array, where: Array) -> Array:
    """`top / bottom` where `where` holds and 0 elsewhere, with finite gradients throughout."""
    xp = namespace(bottom)
    return xp.where(where, top / xp.where(where, bottom, 1.0), 0.0)


def reciprocal(x: Array) -> Array:
    """`1 / x`, for an `x` so small that `1 / x**2`, in its derivative, would overflow.

    Even a gradient of 0 would then come back as NaN.
    """
    if not is_tracked(x):
        return 1 / x
    scale = 1 / stop_gradient(x)
    return scale / (x * scale)


def root(x: Array) -> Array:
    """The square root, and 0 with a finite gradient where `x` is not positive."""
    xp, positive = namespace(x), x > 0
    return xp.where(positive, xp.sqrt(xp.where(positive, x, 1.0)), 0.0)


def unit(z: Array) -> Array:
    """`z / |z|`, real or complex, and 1 at 0."""
    z = namespace(z).where(abs2(z) > tiny(z), z, 1.0)
    return z / namespace(z).abs(z)


def into_disc(z: Array) -> Array:
    """`z`, pulled back to the unit circle where rounding has pushed it outside."""
    xp = namespace(z)
    limit = 1 - 2 * epsilon(z) if is_complex(z) else 1.0  # so that abs() cannot round above 1
    size = xp.abs(stop_gradient(z))
    return z / xp.where(size > limit, size / limit, 1.0)


def either(chosen: Array, x: Array, other: Array | float) -> Array:
    """`x` in the items, along its leading axes, that are `chosen`, and `other` in the rest."""
    xp = namespace(x)
    if chosen.ndim < x.ndim:
        chosen = xp.reshape(chosen, (*chosen.shape, *[1] * (x.ndim - chosen.ndim)))
    return xp.where(chosen, x, other)


def mark(x: Array, good: Array) -> Array:
    """`x` with NaN in the items that are not `good`."""
    return either(good, x, math.nan)
