"""The search for the ARMA model of the greatest likelihood."""

import functools
from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    cast_like,
    epsilon,
    eye,
    known_true,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from ..._call import finite_or_zero, map_slabs, where_items
from ..._call.batch import replaced_where
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import abs2, energy, linalg, sequences
from ..._numerics.convolution import convolution
from ..._numerics.lags import lag_sums
from ...filters._recursions.schur_cohn import reflections
from .._models.burg import burg, lattice_rounding
from .._models.recursion import ROUNDINGS, recursion
from .likelihood import evaluated, polynomials, sums, through_poles

# Steps in each round. Only the items that have not converged go on to the next.
_ROUNDS = (5, 5, 10, 20)

# Roots stay this far inside the circle, so that rounding seldom takes one out.
_MARGIN = 1e-5

# By which the roots of a first estimate are drawn in, if need be.
_SHRINKINGS = 12

_LEAST_DAMPING = 1e-9


class Point(NamedTuple):
    unknowns: Array
    misfit: Array
    gram: Array
    slope: Array
    damping: Array
    done: Array


def _shapes(x: Array, *, poles: int, zeros: int, long: int) -> Shapes:
    return [((x.shape[0], poles + zeros), x), ((x.shape[0],), real(x))]


@primitive(rule=Rule("arma", _shapes, private=True, forgets=True))
def search(x: Array, *, poles: int, zeros: int, long: int) -> tuple[Array, ...]:
    """The unknowns of the least misfit, and that. With zeros, two starts race for a round."""
    xp, items = namespace(x), x.shape[0]
    first = functools.partial(_starts, poles=poles, zeros=zeros, long=long)
    starts = map_slabs(first, x, cost=(poles + zeros) * x.shape[1])
    a, b = (_drawn_in(c) for c in polynomials(xp.concat(starts, axis=0), poles))
    unknowns, each = xp.concat([a[:, 1:], b[:, 1:]], axis=1), xp.concat([x] * len(starts), axis=0)
    misfit, gram, slope = evaluated(unknowns, each, poles)
    point = Point(unknowns, misfit, gram, slope, xp.full_like(misfit, _LEAST_DAMPING), misfit <= 0)
    point = _improved(point, each, poles, _ROUNDS[0])
    if zeros:  # where both have found one minimum, rounding is not to choose between them
        second = point.misfit[items:] < point.misfit[:items] * (1 - 0.01 / x.shape[1])
        point = Point._make(where_items(second, v[items:, ...], v[:items, ...]) for v in point)
    for steps in _ROUNDS[1:]:

        def further(*fields: Array, steps: int = steps) -> tuple[Array, ...]:
            return tuple(_improved(Point._make(fields[:-1]), fields[-1], poles, steps))

        point = Point._make(replaced_where(~point.done, tuple(point), further, x))
    return point.unknowns, point.misfit


def _starts(x: Array, *, poles: int, zeros: int, long: int) -> tuple[Array, ...]:
    """From a `long` autoregression: Hannan and Rissanen's regression on its errors; and Durbin's
    zeros, which are the predictor of its coefficients, with the poles of what they leave.
    """
    xp, start, rounding = namespace(x), max(long, poles), lattice_rounding(x)
    whitening = burg(x, order=long, rounding=rounding)[0]
    errors = convolution(x, whitening)[:, : x.shape[1]]
    past = sequences.delayed(-x, poles + 1), sequences.delayed(errors, zeros + 1)
    gram, slope = sums(xp.concat([v[:, 1:, start:] for v in past], axis=1), x[:, start:])
    regressed = _solved(gram, slope, xp.full_like(energy(slope), _LEAST_DAMPING))
    if not zeros:
        return (regressed,)
    b = recursion(lag_sums(whitening, zeros), ROUNDINGS * epsilon(x), definite=True)[0]
    a = burg(through_poles(b, x[:, None, :])[:, 0, :], order=poles, rounding=rounding)[0]
    return regressed, xp.concat([a[:, 1:], b[:, 1:]], axis=1)


def _improved(point: Point, x: Array, poles: int, steps: int) -> Point:
    """After so many of Levenberg and Marquardt's. None is taken that leaves the circle."""
    xp = namespace(x)
    for _ in range(steps):
        if known_true(point.done):
            break
        step = _solved(point.gram, point.slope, point.damping)
        tried = point.unknowns - step
        inside = _is_inside(*polynomials(stop_gradient(tried), poles))
        tried = where_items(inside, tried, point.unknowns)
        new = (tried, *evaluated(tried, x, poles))
        better = inside & ~point.done & (new[1] <= point.misfit * (1 + 1e3 * epsilon(x)))
        done = point.done | (energy(stop_gradient(step)) < min(100 * epsilon(x), 1e-10))
        damping = xp.where(better, point.damping / 4, xp.clip(8 * point.damping, min=1e-2))
        kept = (where_items(better, *pair) for pair in zip(new, point, strict=False))
        point = Point._make((*kept, xp.clip(damping, _LEAST_DAMPING, 1e9), done))
    return point


def _solved(gram: Array, slope: Array, damping: Array) -> Array:
    share = namespace(gram).clip(damping, min=64 * epsilon(gram))
    load = share[:, None] * linalg.diagonal(gram) + tiny(gram) ** 0.25
    gram = gram + load[..., None] * eye(gram.shape[1], load)
    return finite_or_zero(linalg.solve(gram, slope[..., None])[..., 0])


def _is_inside(*polynomials: Array) -> Array:
    xp = namespace(polynomials[0])
    k = [reflections(c * xp.exp(_MARGIN * arange(c.shape[-1], c)), epsilon(c)) for c in polynomials]
    return xp.all(abs2(xp.concat(k, axis=-1)) < 1, axis=-1)


def _drawn_in(c: Array) -> Array:
    """`c` with its roots times the first of some radii from 1 to 0 that puts them inside."""
    xp, turn = namespace(c), arange(_SHRINKINGS, c)
    radii = 1 - (turn / (_SHRINKINGS - 1)) ** 3
    tried = c[:, None, :] * radii[:, None] ** arange(c.shape[1], c)
    first = xp.argmax(xp.astype(_is_inside(stop_gradient(tried)), xp.int8), axis=1, keepdims=True)
    return xp.sum(xp.where((turn == cast_like(first, turn))[..., None], tried, 0.0), axis=1)
