"""Damped Newton steps for least squares in which the linear unknowns are projected out.

A step is measured as the change of phase that it causes across the array or record.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._backend import Array, epsilon, eye, first_order, known_true, namespace, stop_gradient, tiny
from .._call import all_finite, finite_or_zero, where_items
from .._numerics import eigen, linalg

_LONGEST_STEP = math.pi / 2


class Point(NamedTuple):
    """A misfit, and half its derivatives by the step."""

    place: Array
    misfit: Array
    slope: Array
    curvature: Array


def minimise(
    evaluate: Callable[[Array], Point],
    move: Callable[[Array, Array], Array],
    start: Array,
    steps: int,
    rounding: Array,
) -> tuple[Array, Array, Array]:
    """The place and misfit after `steps` steps, and the length of the last.

    Misfits within `rounding` count as equal.
    """
    xp, here = namespace(start), evaluate(start)
    reach = xp.full_like(here.misfit, _LONGEST_STEP)
    identity = eye(here.slope.shape[-1], reach)
    for _ in range(steps):
        # This damping keeps each step within reach, and vanishes at the minimum.
        damping = (xp.abs(here.slope) / reach[:, None])[..., None] * identity
        step = _solved(_convex(here.curvature, rounding) + damping, -here.slope)
        length = xp.max(xp.abs(step), axis=-1)
        if known_true(length < epsilon(step) ** 0.6):
            return move(here.place, step), here.misfit, length
        there = evaluate(move(here.place, step))
        better = there.misfit <= here.misfit + rounding
        here = Point(*(where_items(better, new, old) for new, old in zip(there, here, strict=True)))
        reach = xp.where(better, xp.clip(4 * reach, max=_LONGEST_STEP), length / 4)
    return here.place, here.misfit, length


def motion(minimum: Point, rounding: Array) -> Array:
    """A step of zeros that carries the minimum's derivative: Newton's step, less its value."""
    return _solved(_convex(stop_gradient(minimum.curvature), rounding), -first_order(minimum.slope))


def _convex(curvature: Array, rounding: Array) -> Array:
    """With the signs of its negative eigenvalues turned, so that a step leads off a saddle."""
    xp, size = namespace(curvature), curvature.shape[-1]
    load = (rounding / 32 + tiny(curvature) ** 0.5)[:, None, None] * eye(size, rounding)
    known = linalg.or_identity(curvature, all_finite(curvature, axes=2))
    convex = all_finite(linalg.cholesky(known + load), axes=2)
    if known_true(convex):
        return known + load
    values, vectors = eigen.eigh(known)
    return where_items(convex, known, (vectors * xp.abs(values)[:, None, :]) @ vectors.mT) + load


def _solved(matrix: Array, vector: Array) -> Array:
    return finite_or_zero(linalg.solve(matrix, vector[..., None])[..., 0])
