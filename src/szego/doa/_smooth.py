"""The average of the covariances of a line's parts, which decorrelates coherent sources."""

from .._backend import Array, ArrayLike
from .._call import all_finite, as_array, checks, entry_point, nan_unless
from .._dask import with_dask


@entry_point
@with_dask(R=2)
def smooth(R: ArrayLike, subarray: int) -> Array:
    """Average the covariances of the overlapping parts of a uniform line (Shan, Wax and Kailath).

    This restores the rank that coherent sources lose, for as many of them as there are parts, or
    twice as many after `forward_backward`. The result belongs to a line of `subarray` sensors.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
        With the sensors in their order along the line, and none dead.
    subarray : int
        The sensors in a part; there are ``sensors - subarray + 1`` parts.

    Returns
    -------
    array, (..., subarray, subarray)

    Examples
    --------
    >>> from szego import doa
    >>> a = doa.steering(doa.ula(8), [-0.2, 0.4]).sum(axis=1, keepdims=True)
    >>> doa.esprit(doa.smooth(a @ a.conj().T, 6), doa.ula(6), 2).azimuth.round(6)
    array([-0.2,  0.4])
    """
    R = as_array("R", R)
    checks.covariance("R", R)
    size = checks.count("subarray", subarray)
    if (parts := R.shape[-1] - size + 1) < 1:
        raise ValueError(
            f"subarray must be at most the number of sensors ({R.shape[-1]}), got {size}"
        )
    total = sum(R[..., i : i + size, i : i + size] / parts for i in range(parts))
    return nan_unless(total, all_finite(R, axes=2))
