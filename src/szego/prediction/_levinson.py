"""The Levinson-Durbin recursion."""

import math

from .._backend import (
    Array,
    ArrayLike,
    cast_like,
    conj,
    contiguous,
    epsilon,
    fused,
    host_view,
    known_true,
    namespace,
    products,
    real,
    stop_gradient,
    tiny,
    to_double,
)
from .._call import as_array, checks, entry_point, flatten, map_slabs, nan_unless
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import abs2, clip_to_disc
from ._models.model import ARModel, by_item, model, model_shapes, order_zero, step_up
from ._models.sensitivity import by_lags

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
    return model(_levinson(flat, rounding=lag_rounding(flat)), batch)


def _adjoint(r: Array, _: Array, *given: Array, rounding: float) -> tuple[Array, ...]:
    def slab(r: Array, *given: Array) -> tuple[Array]:
        power = to_double(real(r[:, 0]))
        found = by_lags(power, *given)
        return (cast_like(found / namespace(r).where(power != 0, power, 1.0)[:, None], r),)

    return map_slabs(slab, r, *given, cost=2 * r.shape[1] ** 2)


@primitive(
    kernel="levinson",
    rule=Rule(
        "levinson",
        lambda r, rounding: model_shapes(r, r.shape[1] - 1),
        _adjoint,
        "adjoints.levinson",
    ),
)
def _levinson(r: Array, *, rounding: float) -> tuple[Array, ...]:
    return map_slabs(lambda part: recursion(part, rounding), r, cost=r.shape[1])


def recursion(r: Array, rounding: float, *, definite: bool = False) -> tuple[Array, Array, Array]:
    """Levinson-Durbin on (batch, lags). Inside, the order is the first axis and the batch the last.

    `definite` vouches that the exact lags are positive semidefinite.
    """
    xp, order = namespace(r), r.shape[1] - 1
    backwards = xp.flip(contiguous(r.T), axis=0)
    good = xp.all(xp.isfinite(backwards), axis=0)
    a, error, reflection = order_zero(good, r), real(backwards[-1, :]), []
    guard = Guard(error, rounding, definite=definite)
    for m in range(1, order + 1):
        mismatch = products.column_sums(a, backwards[order - m : order, :])  # sum_j a[j] r[m - j]
        k = guard.reflection(mismatch, error)
        a, error = step_up(a, k), _reduced(error, k)
        guard.stop_if_predicted(a, error)
        reflection.append(k)
    return by_item(a, nan_unless(guard.variance(error), good), reflection)


def lags_up_to(r: ArrayLike, order: int | None) -> tuple[Array, tuple[int, ...]]:
    """The checked lags that a model of this order uses, as a flat batch, and the batch shape."""
    r = as_array("r", r)
    checks.axes("r", r, "lags")
    order = r.shape[-1] - 1 if order is None else checks.count("order", order, 0)
    checks.below("order", order, r.shape[-1], "lags in r")
    return flatten(r[..., : order + 1], 1), r.shape[:-1]


def lag_rounding(r: Array) -> float:
    """The error power, over ``r[0] |a|^2``, that rounding alone can produce.

    The power is the quadratic form of `a` with the Toeplitz matrix of `r`, so errors in `r`
    reach it in proportion to ``|a|^2``.
    """
    return ROUNDINGS * epsilon(r)


class Guard:
    """Stops each item's recursion once its error power is lost in the `rounding` of its lags."""

    def __init__(self, power: Array, rounding: float, *, definite: bool = False) -> None:
        self._xp, self._definite = namespace(power), definite
        self._noise = rounding * self._xp.abs(power) + tiny(power)
        self._live = self._xp.abs(power) > self._noise
        self._seen = host_view(power) is not None
        self._clear = self._seen and known_true(power > self._noise)

    def reflection(self, mismatch: Array, error: Array) -> Array:
        """`-mismatch / error`: 0 once stopped, and for definite lags within the circle."""
        k = _quotient(mismatch, error, self._live)
        if self._definite and not (
            self._seen and known_true(abs2(stop_gradient(k)) < 1 - 8 * epsilon(k))
        ):
            return clip_to_disc(k)
        return k

    def stop_if_predicted(self, a: Array, error: Array) -> None:
        # While the error is positive every |k| is below 1, so |a|^2 is below 4^order.
        self._clear = self._clear and known_true(error > self._noise * 4.0 ** (a.shape[0] - 1))
        if not self._clear:
            size = products.column_sums(conj(a := stop_gradient(a)), a)
            self._live = _stands_out(stop_gradient(error), self._noise, size, self._live)

    def variance(self, error: Array) -> Array:
        return self._xp.where(self._live, error, 0.0)


@fused
def _quotient(mismatch: Array, error: Array, live: Array) -> Array:
    return -mismatch * (1 / namespace(error).where(live, error, math.inf))


@fused
def _reduced(error: Array, k: Array) -> Array:
    return error * (1 - abs2(k))


@fused
def _stands_out(error: Array, noise: Array, size: Array, live: Array) -> Array:
    return live & (namespace(error).abs(error) > noise * real(size))
