"""Averages of a covariance matrix that decorrelate coherent sources."""

from .._array import Array, ArrayLike, as_array, checks, entry_point, linalg, mark, with_dask
from .._subspace import forward_and_backward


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
    return mark(total, linalg.all_finite(R))


@entry_point
@with_dask(R=2)
def forward_backward(R: ArrayLike) -> Array:
    """Average a covariance with that of the reversed and conjugated snapshots.

    This doubles the snapshots, and decorrelates a pair of sources unless they are in phase, or
    opposed, at the centre. Reversing the order of the sensors must mirror the array through its
    centre, as it does for a `ula` or `ura`.

    Parameters
    ----------
    R : array, (..., sensors, sensors)

    Returns
    -------
    array, (..., sensors, sensors)

    Examples
    --------
    >>> from szego.doa import forward_backward
    >>> forward_backward([[3, 1], [1, 1]])
    array([[2., 1.],
           [1., 2.]])
    """
    R = as_array("R", R)
    checks.covariance("R", R)
    return mark(forward_and_backward(R), linalg.all_finite(R))
