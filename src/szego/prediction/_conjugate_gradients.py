"""Preconditioned conjugate gradients."""

from .._array import Array, divide, energy, known_true, namespace, real
from ._circulant import Operator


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
    for _ in range(iterations):
        moving = energy(residual) > goal
        if known_true(~moving):
            break
        smoothed = precondition(residual)
        alignment = real(xp.linalg.vecdot(residual, smoothed))
        direction = smoothed + divide(alignment, previous, moving)[..., None] * direction
        image = multiply(direction)
        step = divide(alignment, real(xp.linalg.vecdot(direction, image)), moving)[..., None]
        x = x + step * direction
        residual = residual - step * image
        previous = alignment
    return x
