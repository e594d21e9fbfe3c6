"""Whittle's recursion: Levinson's, for several channels.

P. Whittle, "On the fitting of multivariate autoregressions, and the approximate canonical
factorization of a spectral density matrix", Biometrika 50, 1963.
"""

from .._backend import Array, ArrayLike, epsilon, eye, namespace, to_double, zero_pad
from .._call import all_finite, as_array, checks, entry_point, finite_or_zero, flatten, map_slabs
from .._dask import with_dask
from .._numerics import adjoint, linalg
from ..correlation._sums.normal_equations import by_normal_equations
from ._models.vector import VectorARModel, from_rows, vector_model


@entry_point
@with_dask(r=3)
def vector_levinson(r: ArrayLike, order: int | None = None) -> VectorARModel:
    """Solve the block Toeplitz Yule-Walker equations, in O(order^2 channels^3).

    Where they are singular, as for a dead or a repeated channel, each step takes the solution of
    least norm. Lags that no signal could have give NaN.

    Parameters
    ----------
    r : array, (..., channels, channels, lags)
        ``r[i, j, k] = E[x_i[n] conj(x_j[n - k])]``, as from
        ``cross_correlation(x[..., :, None, :], x[..., None, :, :], order)``.
    order : int, optional
        By default ``lags - 1``.

    Returns
    -------
    VectorARModel
        ``a`` (..., order + 1, channels, channels) and ``covariance`` (..., channels, channels).

    Examples
    --------
    >>> from szego.prediction import vector_levinson
    >>> vector_levinson([[[1, 0], [0, 0]], [[0, 0.5], [1, 0]]]).a[1] + 0
    array([[ 0. ,  0. ],
           [-0.5,  0. ]])
    """
    r = as_array("r", r)
    checks.axes("r", r, "channels", "channels", "lags")
    if r.shape[-3] != r.shape[-2]:
        raise ValueError(f"r must have shape (..., channels, channels, lags), got {tuple(r.shape)}")
    order = r.shape[-1] - 1 if order is None else checks.count("order", order, 0)
    checks.below("order", order, r.shape[-1], "lags in r")

    def slab(part: Array) -> tuple[Array, Array]:
        return whittle(namespace(part).permute_dims(to_double(part), (0, 3, 1, 2)), epsilon(r))

    fields = map_slabs(
        slab, flatten(r[..., : order + 1], 3), cost=4 * (order + 1) * r.shape[-2] ** 2
    )
    return vector_model(fields, r, tuple(r.shape[:-3]))


def whittle(R: Array, eps: float) -> tuple[Array, Array]:
    """The fields, from lags (batch, lags, channels, channels) that are good to `eps`.

    The forward and the backward predictor go as one batch. Each has its matrices side by side, from
    the newest sample to the oldest.
    """
    xp, (items, lags, size, _) = namespace(R), R.shape
    column = xp.reshape(xp.flip(R, axis=1), (items, lags * size, size))
    good, column = all_finite(column, axes=2), finite_or_zero(column)
    ahead = behind = linalg.hermitian_part(column[:, -size:, :])
    power = xp.concat([linalg.diagonal(ahead)] * 2, axis=0)
    forward = backward = xp.broadcast_to(eye(size, R), ahead.shape)
    for m in range(1, lags):
        missed = linalg.matmul(forward, column[:, (lags - 1 - m) * size : -size, :])
        errors = xp.concat([behind, ahead], axis=0)
        sides = xp.concat([adjoint(missed), missed], axis=0)
        gains = -adjoint(by_normal_equations(errors, sides, power, eps))
        up, down = gains[:items, ...], gains[items:, ...]
        forward, backward = zero_pad(forward, 0, size), zero_pad(backward, size, 0)
        forward, backward = forward + up @ backward, backward + down @ forward
        ahead = linalg.hermitian_part(ahead + up @ adjoint(missed))
        behind = linalg.hermitian_part(behind + down @ missed)
    possible = xp.all(linalg.diagonal(ahead) >= -(eps**0.5) * power[:items, :], axis=1)
    return from_rows(forward, ahead, good & possible)
