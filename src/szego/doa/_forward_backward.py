"""The average of a covariance matrix and its reverse."""

from .._backend import Array, ArrayLike
from .._call import all_finite, as_array, checks, entry_point, nan_unless
from .._dask import with_dask
from .._subspace import forward_and_backward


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
    return nan_unless(forward_and_backward(R), all_finite(R, axes=2))
