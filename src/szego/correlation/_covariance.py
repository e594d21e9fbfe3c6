"""The sample covariance between sensors."""

import math

from .._array import (
    Array,
    ArrayLike,
    as_array,
    checks,
    demeaned,
    entry_point,
    fits,
    flatten,
    linalg,
    map_slabs,
    mark,
    time_last,
    unflatten,
    with_dask,
)
from .._kernels import primitive
from ._chunks import covariance_over_chunks

# From here on a BLAS matrix product is as fast as the kernel.
_KERNEL_SENSORS = 12


@entry_point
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
    fits(math.prod(x.shape[:-1]) * x.shape[-2], shape=tuple(x.shape))
    if checks.flag("demean", demean):
        x = demeaned(x)

    return unflatten(_mean_outer_product(flatten(x, 2))[0], x.shape[:-2])


@primitive(kernel="covariance", when=lambda x: x.shape[1] <= _KERNEL_SENSORS)
def _mean_outer_product(x: Array) -> tuple[Array, ...]:
    def slab(x: Array) -> tuple[Array]:
        R = linalg.hermitian_part(x @ linalg.adjoint(x)) * (1 / x.shape[-1])
        return (mark(R, linalg.all_finite(R)),)

    return map_slabs(slab, x, cost=x.shape[1] * x.shape[2])
