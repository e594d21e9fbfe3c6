"""The Levinson-Durbin recursion."""

import math

from .. import _kernels
from .._array import (
    Array,
    ArrayLike,
    abs2,
    as_array,
    checks,
    column_sums,
    conj,
    contiguous,
    entry_point,
    epsilon,
    flatten,
    into_disc,
    known_true,
    map_slabs,
    mark,
    namespace,
    real,
    stop_gradient,
    tiny,
    with_dask,
)
from ._model import ARModel, by_item, model, order_zero, step_up

ROUNDINGS = 4


@entry_point
@with_dask(r=1)
def levinson(r: ArrayLike, order: int | None = None) -> ARModel:
    """Solve the Yule-Walker equations for an autoregressive model, in O(order^2).

    If the error power falls to zero, within the rounding of `r`, the signal is exactly
    predictable: the recursion stops, later reflection coefficients are 0 and the variance is 0.
    Lags that are not positive definite give some ``|reflection| > 1``, and the recursion goes on.

    Parameters
    ----------
    r : array, (..., lags)
        The autocorrelation at lags 0, 1, ... The imaginary part of ``r[0]`` is ignored.
    order : int, optional
        Less than `lags`. By default all lags are used.

    Returns
    -------
    ARModel
        ``a`` (..., order + 1), ``variance`` (...) and ``reflection`` (..., order).

    Examples
    --------
    >>> from szego.prediction import levinson
    >>> a, variance, reflection = levinson([1, 0.5, 0.5, 0.25])
    >>> a
    array([ 1.   , -0.375, -0.375,  0.125])
    """
    flat, batch = lags_up_to(r, order)
    compiled = _kernels.run("levinson", flat, rounding=rounding(flat))
    return model(compiled or map_slabs(recursion, flat, cost=flat.shape[1]), batch)


def lags_up_to(r: ArrayLike, order: int | None) -> tuple[Array, tuple[int, ...]]:
    """The checked lags that a model of this order uses, as a flat batch, and the batch shape."""
    r = as_array("r", r)
    checks.axes("r", r, "lags")
    order = r.shape[-1] - 1 if order is None else checks.count("order", order, 0)
    checks.below("order", order, r.shape[-1], "lags in r")
    return flatten(r[..., : order + 1], 1), r.shape[:-1]


def above_rounding(error: Array, noise: Array, a: Array) -> Array:
    """Whether the error power of the filter (order + 1, batch) exceeds `noise |a|^2`."""
    a = stop_gradient(a)
    return namespace(a).abs(stop_gradient(error)) > noise * real(column_sums(conj(a), a))


def rounding(r: Array) -> float:
    """The error power, over ``r[0] |a|^2``, that rounding alone can produce.

    The power is the quadratic form of `a` with the Toeplitz matrix of `r`, so errors in `r`
    reach it in proportion to ``|a|^2``.
    """
    return ROUNDINGS * epsilon(r)


def recursion(r: Array, definite: bool = False) -> tuple[Array, Array, Array]:
    """Levinson-Durbin on (batch, lags).

    `definite` vouches that the exact lags are positive semidefinite, so that a reflection
    coefficient outside the unit circle can only be rounding, and is pulled back to it.
    """
    xp, order = namespace(r), r.shape[1] - 1
    backwards = xp.flip(contiguous(r.T), axis=0)
    good = xp.all(xp.isfinite(backwards), axis=0)
    error = real(backwards[-1, :])
    noise = rounding(r) * xp.abs(error) + tiny(r)

    a, reflection = order_zero(good, r), []
    live = xp.abs(error) > noise
    clear = known_true(error > noise)
    for m in range(1, order + 1):
        mismatch = column_sums(a, backwards[order - m : order, :])  # sum_j a[j] r[m - j]
        k = mismatch * (-1 / xp.where(live, error, math.inf))
        if definite and not known_true(abs2(stop_gradient(k)) < 1 - 8 * epsilon(k)):
            k = into_disc(k)
        a = step_up(a, k)
        error = error * (1 - abs2(k))
        reflection.append(k)

        # While the error is positive every |k| is below 1, so |a|^2 is below 4^m.
        clear = clear and known_true(error > noise * 4.0**m)
        live = live if clear else live & above_rounding(error, noise, a)
    return by_item(a, mark(xp.where(live, error, 0.0), good), reflection)
