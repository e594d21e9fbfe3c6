"""Derivatives that are attached by a linear term, and so must not be taken twice."""

from .libraries import Array, is_jax, is_torch
from .tracing import tangent


def first_order(x: Array) -> Array:
    """As `tangent`, for a result that is right only to first order in it: a second one raises."""
    if is_torch(x):
        from .torch_once import once

        return once(tangent(x))
    if is_jax(x):
        from .jax_once import once as jax_once

        return jax_once(tangent(x))
    return tangent(x)
