"""Continuing a signal by its autoregressive model."""

from .._backend import Array, ArrayLike, zero_pad
from .._call import Context, Vectors, checks, entry_point, time_last
from .._numerics.convolution import convolution
from ..filters._impulse_response import quotient


@entry_point
@time_last("x")
def forecast(
    a: ArrayLike, x: ArrayLike, steps: int, *, demean: bool = False, mean: ArrayLike | None = None
) -> Array:
    """The samples that the model predicts after the end of `x`.

    A model has no mean, so by default the forecast tends to 0.

    Parameters
    ----------
    a : array, (..., order + 1)
    x : array, (..., n)
        At least `order` samples.
    steps : int
    demean : bool
        For a model fitted with `demean`: forecast round the mean of `x`, and keep that.
    mean : float or array, (...), optional
        Or round this one, as when `x` is only the end of the record.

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
    if checks.flag("demean", demean) and mean is not None:
        raise ValueError("mean must be None with demean=True, got both")
    context = Context({"a": a, "x": x}, {"mean": mean})
    data = {"a": a, "x": x} | (
        {} if mean is None else {"mean": context.array("mean", mean)[..., None]}
    )
    given = Vectors(data)
    a, x, *rest = given.arrays
    level = rest[0] if rest else given.xp.mean(x, axis=-1, keepdims=True) if demean else 0.0
    checks.leading("a", a)
    order, n = a.shape[-1] - 1, x.shape[-1]
    checks.at_least("x", x, order, "samples, the order of a")
    given.fits(steps, steps=steps)
    owed = convolution(a, zero_pad(x[..., n - order :] - level, 1, 0))[..., order + 1 :]
    return given.result(quotient(-owed, a, steps) + level)
