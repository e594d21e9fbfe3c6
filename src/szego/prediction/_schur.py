"""The Schur algorithm, which works on the generators of a Toeplitz matrix."""

import math

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    abs2,
    add_product,
    conj,
    contiguous,
    divide,
    energy,
    flipped,
    known_true,
    map_slabs,
    mark,
    namespace,
    padded,
    quiet,
    real,
    tiny,
    with_dask,
)
from ..correlation._lag_sums import real_at_zero
from ._levinson import above_rounding, lags_up_to, rounding
from ._model import ARModel, by_item, model, order_zero, step_up


@quiet
@with_dask(r=1)
def schur(r: ArrayLike, order: int | None = None) -> ARModel:
    """The model that `levinson` gives, by the Schur algorithm, in O(order^2).

    The reflection coefficients come from the correlations of the prediction errors with the
    signal, with no inner product and without the predictor. For positive definite lags, no
    intermediate value exceeds ``r[0]``.

    Parameters
    ----------
    r : array, (..., lags)
    order : int, optional
        As for `levinson`, which also says where the recursion stops.

    Returns
    -------
    ARModel

    Examples
    --------
    >>> from szego.prediction import schur
    >>> schur([1, 0.5, 0.5, 0.25]).reflection.round(4)
    array([-0.5   , -0.3333,  0.125 ])
    """
    flat, batch = lags_up_to(r, order)
    return model(map_slabs(_recursion, flat, cost=2 * flat.shape[1]), batch)


def _recursion(r: Array) -> tuple[Array, Array, Array]:
    xp, order = namespace(r), r.shape[1] - 1
    r = contiguous(real_at_zero(r).T)
    good = xp.all(xp.isfinite(r), axis=0)
    forward = backward = mark(r.T, good).T
    noise = rounding(r) * xp.abs(r[0, :]) + tiny(r)

    a, reflection = order_zero(good, r), []
    live = xp.abs(r[0, :]) > noise
    for _ in range(order):
        forward, backward = forward[1:, :], backward[:-1, :]
        k = forward[0, :] * (-1 / xp.where(live, real(backward[0, :]), math.inf))
        forward, backward = (
            add_product(forward, k, backward),
            add_product(backward, conj(k), forward),
        )
        a = step_up(a, k)
        live = live & above_rounding(real(backward[0, :]), noise, a)
        reflection.append(k)
    return by_item(a, mark(xp.where(live, real(backward[0, :]), 0.0), good), reflection)


@quiet
def toeplitz_cholesky(r: ArrayLike) -> Array:
    """The lower Cholesky factor of the Hermitian Toeplitz matrix of `r`, in O(n^2).

    This is the Schur algorithm with its hyperbolic rotations in mixed form, which makes it
    backward stable (Bojanczyk, Brent, de Hoog and Sweet).

    Parameters
    ----------
    r : array, (..., n)
        The first column.

    Returns
    -------
    array, (..., n, n)
        ``L`` with ``L @ L.conj().T == toeplitz(r)``. A semidefinite matrix gives columns of zeros
        beyond its rank, and an indefinite one gives NaN.

    Examples
    --------
    >>> from szego.prediction import toeplitz_cholesky
    >>> toeplitz_cholesky([25, 15])
    array([[5., 0.],
           [3., 4.]])
    """
    given = Vectors({"r": r})
    xp, r = given.xp, real_at_zero(given.arrays[0])
    given.fits(r.shape[-1] ** 2, lags=r.shape[-1])
    power = real(r[..., :1])
    live = power > tiny(r)
    column = other = divide(r, xp.sqrt(xp.where(live, power, 1.0)), live)
    columns = [column]
    for m in range(1, r.shape[-1]):
        column, other = column[..., :-1], other[..., 1:]
        pivot = real(column[..., :1])
        k = divide(other[..., :1], pivot, live)
        shrink = 1 - abs2(k)
        live = live & (shrink * pivot * pivot > 2 * given.eps * power)
        cosine = xp.sqrt(xp.where(live, shrink, 1.0))
        column = xp.where(live, (column - conj(k) * other) / cosine, 0.0)
        other = cosine * other - k * column
        columns.append(padded(real_at_zero(column), m, 0))
    lower = xp.stack(columns, axis=-2).mT

    # After an early stop, what is left of the matrix must be nothing.
    if known_true(live):
        return given.result(lower)
    last_row = xp.linalg.vecdot(lower, lower[..., -1:, :])
    left = xp.maximum(xp.abs(last_row - flipped(r)), xp.abs(energy(lower) - power))
    good = xp.all(left <= given.eps**0.5 * power + 2 * tiny(r), axis=-1)
    return given.result(mark(lower, good))
