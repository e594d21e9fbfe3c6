"""Treating the items of a batch apart, so that a bad one costs no other."""

import math

from .._backend import Array, fused, namespace, native


def where_items(chosen: Array, x: Array, other: Array | float) -> Array:
    """`x` in the items, along its leading axes, that are `chosen`, and `other` in the rest."""
    xp = namespace(x)
    if chosen.ndim < x.ndim:
        chosen = xp.reshape(chosen, (*chosen.shape, *[1] * (x.ndim - chosen.ndim)))
    return xp.where(chosen, x, other)


def nan_unless(x: Array, good: Array) -> Array:
    """`x` with NaN in the items that are not `good`."""
    return where_items(good, x, math.nan)


def all_finite(x: Array, axes: int = 1) -> Array:
    """Whether each vector, or with 2 `axes` each matrix, is free of NaN and inf."""
    return native.all_finite(x, -1 if axes == 1 else (-2, -1))


@fused
def finite_or_zero(x: Array) -> Array:
    """`x` with zeros in place of NaN and inf."""
    xp = namespace(x)
    return xp.where(xp.isfinite(x), x, 0.0)
