"""The Schur algorithm, which works on the generators of a Toeplitz matrix."""

from .._backend import Array, ArrayLike, add_product, conj, contiguous, namespace, real
from .._call import entry_point, map_slabs, nan_unless
from .._dask import with_dask
from .._numerics.lags import real_at_zero
from ._levinson import lags_up_to
from ._models.model import ARModel, by_item, model, order_zero, step_up
from ._models.recursion import Guard, lag_rounding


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
    forward = backward = nan_unless(r.T, good).T
    a, reflection, guard = order_zero(good, r), [], Guard(real(r[0, :]), lag_rounding(r))
    for _ in range(order):
        forward, backward = forward[1:, :], backward[:-1, :]
        k = guard.reflection(forward[0, :], real(backward[0, :]))
        forward, backward = (
            add_product(forward, k, backward),
            add_product(backward, conj(k), forward),
        )
        a = step_up(a, k)
        guard.stop_if_predicted(a, real(backward[0, :]))
        reflection.append(k)
    return by_item(a, nan_unless(guard.variance(real(backward[0, :])), good), reflection)
