"""Preconditioned conjugate gradients."""

from .._backend import Array, may_stop, namespace, real
from . import safe
from .circulant import Operator
from .elementwise import energy


def conjugate_gradients(
    multiply: Operator, precondition: Operator, b: Array, iterations: int, tolerance: float
) -> Array:
    """An item stops moving once its residual is `tolerance` times `b`."""
    xp = namespace(b)
    goal = tolerance**2 * energy(b)
    x = xp.zeros_like(b)
    residual = b
    direction = xp.zeros_like(b)
    previous = xp.ones_like(goal)
    for turn in range(iterations):
        moving = energy(residual) > goal
        if may_stop(~moving, turn, first=16):
            break
        smoothed = precondition(residual)
        alignment = real(xp.linalg.vecdot(residual, smoothed))
        direction = smoothed + safe.divide(alignment, previous, moving)[..., None] * direction
        image = multiply(direction)
        step = safe.divide(alignment, real(xp.linalg.vecdot(direction, image)), moving)[..., None]
        x = x + step * direction
        residual = residual - step * image
        previous = alignment
    return x
