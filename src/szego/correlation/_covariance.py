"""The sample covariance between sensors."""

import math

from .._backend import Array, ArrayLike, cast_like
from .._backend.products import beyond_tf32
from .._call import (
    all_finite,
    any_length,
    as_array,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
    where_items,
)
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import adjoint, linalg, sequences
from ._sums.chunks import covariance_over_chunks

# From here on a BLAS matrix product is as fast as the kernel.
_KERNEL_SENSORS = 12


@entry_point
@any_length("x")
@time_last("x")
@with_dask(covariance_over_chunks)
def covariance(x: ArrayLike, *, demean: bool = False) -> Array:
    """Estimate ``R[i, j] = E[x_i conj(x_j)]``, the input of the direction finders.

    Unlike `numpy.cov`, this keeps the mean unless told, divides by ``n``, and takes batches.

    Parameters
    ----------
    x : array, (..., sensors, n)
        Audio readers return (n, channels): transpose that first.
    demean : bool
        Subtract each sensor's mean first.

    Returns
    -------
    array, (..., sensors, sensors)
        Exactly Hermitian.

    Examples
    --------
    >>> from szego.correlation import covariance
    >>> covariance([[1, -1], [2, 0]])
    array([[1., 1.],
           [1., 2.]])
    """
    x = as_array("x", x)
    checks.axes("x", x, "sensors", "n")
    checks.sensors_first("x", x)
    require_memory(math.prod(x.shape[:-1]) * x.shape[-2], shape=tuple(x.shape))
    if checks.flag("demean", demean):
        x = sequences.remove_mean(x)

    return unflatten(_mean_outer_product(flatten(x, 2))[0], x.shape[:-2])


def _adjoint(x: Array, R: Array, by_R: Array) -> tuple[Array, ...]:
    by_R = linalg.hermitian_part(where_items(all_finite(R, axes=2), by_R, 0.0))
    wide = beyond_tf32(x, by_R)
    return (cast_like(cast_like(by_R * (2 / x.shape[2]), wide) @ wide, x),)


@primitive(
    kernel="covariance",
    when=lambda x: x.shape[1] <= _KERNEL_SENSORS,
    rule=Rule("covariance", lambda x: [((x.shape[0], x.shape[1], x.shape[1]), x)], _adjoint),
)
def _mean_outer_product(x: Array) -> tuple[Array, ...]:
    def slab(x: Array) -> tuple[Array]:
        wide = beyond_tf32(x)
        R = cast_like(linalg.hermitian_part(wide @ adjoint(wide)) * (1 / x.shape[-1]), x)
        return (nan_unless(R, all_finite(R, axes=2)),)

    return map_slabs(slab, x, cost=x.shape[1] * x.shape[2])
