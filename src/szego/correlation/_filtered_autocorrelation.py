"""The autocorrelation of a signal after an FIR filter."""

from .._backend import Array, ArrayLike
from .._call import Vectors, entry_point
from .._numerics import fourier
from .._numerics.convolution import convolution
from .._numerics.lags import lag_sums, real_at_zero


@entry_point
def filtered_autocorrelation(r: ArrayLike, h: ArrayLike) -> Array:
    """The autocorrelation ``h * r * conj(reversed h)`` of a signal with lags `r`, filtered by `h`.

    Lags beyond those given are taken as zero. If they are not, only the first
    ``lags - taps + 1`` of the result are right.

    Parameters
    ----------
    r : array, (..., lags)
        One number is white noise of that variance.
    h : array, (..., taps)

    Returns
    -------
    array, (..., lags + taps - 1)
        From lag 0 to the last that can differ from zero.

    Examples
    --------
    >>> from szego.correlation import filtered_autocorrelation
    >>> filtered_autocorrelation([1], [2, 1])
    array([5., 2.])
    """
    given = Vectors({"r": r, "h": h}, scalars=("r", "h"))
    r, h = given.arrays
    both = convolution(fourier.two_sided(r), fourier.two_sided(lag_sums(h, h.shape[-1] - 1)))
    return given.result(real_at_zero(both[..., both.shape[-1] // 2 :]))
