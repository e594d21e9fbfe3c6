"""What every adaptive filter returns."""

from typing import Any, NamedTuple

from ..._backend import Array


class Adapted(NamedTuple):
    """The run of an adaptive filter over one stretch of a stream.

    Attributes
    ----------
    output : array, (..., n)
        The estimate of each ``d[k]``, from the weights as they were before sample ``k``.
    error : array, (..., n)
        ``d - output``, the a-priori error.
    weights : array, (..., taps) or (..., channels, taps)
        The weights after the last sample: ``y[k] = sum_j weights[j] x[k - j]``. With
        ``record_every=k`` they gain an axis of ``ceil(n / k)`` records after the batch axes: the
        weights after samples k, 2k, ... of this call, and after its last.
    state : tuple of arrays
        Pass it as ``state=`` to the same filter to continue the stream.

    Examples
    --------
    >>> from szego.adaptive import lms
    >>> output, error, weights, state = lms([1, 1, 1], [8, 8, 8], 1, step=0.5)
    >>> print(output, error, weights)
    [0. 4. 6.] [8. 4. 2.] [7.]
    """

    output: Array
    error: Array
    weights: Array
    state: Any
