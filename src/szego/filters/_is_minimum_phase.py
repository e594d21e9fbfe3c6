"""Whether a filter's zeros lie inside the unit circle."""

from .._backend import Array, ArrayLike
from .._call import entry_point
from ._is_stable import roots_inside


@entry_point
def is_minimum_phase(b: ArrayLike) -> Array:
    """Whether all zeros of ``B(z)`` lie strictly inside the unit circle, so ``1 / B`` is stable.

    Parameters
    ----------
    b : array, (..., q + 1)

    Returns
    -------
    bool array, (...)
        As for `is_stable`.

    Examples
    --------
    >>> from szego.filters import is_minimum_phase
    >>> is_minimum_phase([[2, 1], [1, 2]])
    array([ True, False])
    """
    return roots_inside("b", b)
