"""Continuing a signal by its autoregressive model."""

from .._backend import Array, ArrayLike, zero_pad
from .._call import Vectors, checks, entry_point, time_last
from .._numerics.convolution import convolution
from ..filters._impulse_response import quotient


@entry_point
@time_last("x")
def forecast(a: ArrayLike, x: ArrayLike, steps: int) -> Array:
    """The samples that the model predicts after the end of `x`.

    The model has no mean: subtract it from `x`, and add it to the result.

    Parameters
    ----------
    a : array, (..., order + 1)
    x : array, (..., n)
        At least `order` samples.
    steps : int

    Returns
    -------
    array, (..., steps)

    Examples
    --------
    >>> from szego.prediction import forecast
    >>> forecast([1, -2, 1], [1, 2, 3], 2)
    array([4., 5.])
    """
    steps = checks.count("steps", steps, 0)
    given = Vectors({"a": a, "x": x})
    a, x = given.arrays
    checks.leading("a", a)
    order, n = a.shape[-1] - 1, x.shape[-1]
    checks.at_least("x", x, order, "samples, the order of a")
    given.fits(steps, steps=steps)
    owed = convolution(a, zero_pad(x[..., n - order :], 1, 0))[..., order + 1 :]
    return given.result(quotient(-owed, a, steps))
