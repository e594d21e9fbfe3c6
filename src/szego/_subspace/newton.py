"""Damped Newton steps for least squares in which the linear unknowns are projected out.

A step is measured as the change of phase that it causes across the array or record.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._backend import (
    Array,
    epsilon,
    eye,
    first_order,
    fused,
    known_true,
    may_stop,
    namespace,
    stop_gradient,
    tiny,
)
from .._call import all_finite, finite_or_zero, where_items
from .._numerics import eigen, linalg

_LONGEST_STEP = math.pi / 2

# From a tenth of a beam, a step is below rounding after so many.
USUAL_STEPS = 4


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
    *,
    usually: int = USUAL_STEPS,
) -> tuple[Array, Array, Array]:
    """The place and misfit after `steps` steps, and the length of the last.

    Misfits within `rounding` count as equal. A GPU is first asked whether all are done after
    the steps that they `usually` take.
    """
    xp, here = namespace(start), evaluate(start)
    reach = xp.full_like(here.misfit, _LONGEST_STEP)
    identity = eye(here.slope.shape[-1], reach)
    load = _load(rounding, identity)
    for turn in range(steps):
        convex = _convex(here.curvature, load, identity)
        damped = _damped(convex, identity, here.slope[..., None], reach[:, None, None])
        step = _solved(damped, -here.slope)
        length = xp.max(xp.abs(step), axis=-1)
        if may_stop(length < epsilon(step) ** 0.6, turn + 1, first=usually):
            return move(here.place, step), here.misfit, length
        there = evaluate(move(here.place, step))
        better, reach = _judged(there.misfit, here.misfit, rounding, reach, length)
        here = Point(*(where_items(better, new, old) for new, old in zip(there, here, strict=True)))
    return here.place, here.misfit, length


@fused
def _damped(curvature: Array, identity: Array, slope: Array, reach: Array) -> Array:
    """This damping keeps each step within reach, and vanishes at the minimum."""
    return curvature + namespace(slope).abs(slope) / reach * identity


@fused
def _judged(
    new: Array, old: Array, rounding: Array, reach: Array, length: Array
) -> tuple[Array, Array]:
    xp, better = namespace(new), new <= old + rounding
    return better, xp.where(better, xp.clip(4 * reach, max=_LONGEST_STEP), length / 4)


def motion(minimum: Point, rounding: Array) -> Array:
    """A step of zeros that carries the minimum's derivative: Newton's step, less its value."""
    identity = eye(minimum.slope.shape[-1], rounding)
    convex = _convex(stop_gradient(minimum.curvature), _load(rounding, identity), identity)
    return _solved(convex, -first_order(minimum.slope))


def _load(rounding: Array, identity: Array) -> Array:
    return (rounding / 32 + tiny(rounding) ** 0.5)[:, None, None] * identity


def _convex(curvature: Array, load: Array, identity: Array) -> Array:
    """With the signs of its negative eigenvalues turned, so that a step leads off a saddle."""
    xp = namespace(curvature)
    known = where_items(all_finite(curvature, axes=2), curvature, identity)
    loaded = known + load
    convex = all_finite(linalg.cholesky(loaded), axes=2)
    if known_true(convex):
        return loaded
    values, vectors = eigen.eigh(known)
    turned = linalg.matmul(vectors * xp.abs(values)[:, None, :], vectors.mT)
    return where_items(convex, loaded, turned + load)


def _solved(matrix: Array, vector: Array) -> Array:
    return finite_or_zero(linalg.solve(matrix, vector[..., None])[..., 0])
