"""The Schur algorithm, which works on the generators of a Toeplitz matrix."""

import math

from .._array import (
    Array,
    ArrayLike,
    add_product,
    conj,
    contiguous,
    entry_point,
    map_slabs,
    mark,
    namespace,
    real,
    tiny,
    with_dask,
)
from ..correlation._lag_sums import real_at_zero
from ._levinson import above_rounding, lags_up_to, rounding
from ._model import ARModel, by_item, model, order_zero, step_up


@entry_point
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
        ``a`` (..., order + 1), ``variance`` (...) and ``reflection`` (..., order).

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
