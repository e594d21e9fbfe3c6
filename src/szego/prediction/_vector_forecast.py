"""Continuing several channels by their vector autoregressive model."""

import math

from .._backend import Array, ArrayLike, namespace
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
)
from .._numerics import linalg
from ._models.vector import coefficients


@entry_point
@time_last("x")
def vector_forecast(a: ArrayLike, x: ArrayLike, steps: int, *, demean: bool = False) -> Array:
    """The samples that the model predicts after the end of `x`.

    Parameters
    ----------
    a : array, (..., order + 1, channels, channels)
    x : array, (..., channels, n)
        At least `order` samples.
    steps : int
    demean : bool
        For a model fitted with `demean`: forecast round each channel's mean in `x`, and keep that.

    Returns
    -------
    array, (..., channels, steps)

    Examples
    --------
    >>> from szego.prediction import vector_forecast
    >>> swap = [[[1, 0], [0, 1]], [[0, -1], [-1, 0]]]
    >>> vector_forecast(swap, [[1], [2]], 2)
    array([[2., 1.],
           [1., 2.]])
    """
    steps, context = checks.count("steps", steps, 0), Context({"a": a, "x": x})
    a, x = complex_if_any(context.wide("a", a), context.wide("x", x))
    size, order = coefficients("a", a), a.shape[-3] - 1
    checks.axes("x", x, "channels", "n")
    if x.shape[-2] != size:
        raise ValueError(f"x must have shape (..., {size}, n) for this a, got {tuple(x.shape)}")
    checks.at_least("x", x, order, "samples, the order of a")
    batch = checks.batch_shape(a=a.shape[:-3], x=x.shape[:-2])
    require_memory(max(math.prod(batch), 1) * size * steps, steps=steps)
    xp, a, x = namespace(a), flatten(a, 3, batch), flatten(x, 2, batch)

    items, n = x.shape[0], x.shape[2]
    mean = xp.mean(x, axis=2, keepdims=True) if checks.flag("demean", demean) else 0.0
    oldest_first = xp.permute_dims(xp.flip(a[:, 1:, ...], axis=1), (0, 2, 1, 3))
    weights = -linalg.solve(a[:, 0, ...], xp.reshape(oldest_first, (items, size, order * size)))
    past = xp.reshape((x[..., n - order :] - mean).mT, (items, order * size, 1))
    ahead = [x[..., :0]]
    for _ in range(steps):
        ahead.append(linalg.matmul(weights, past))
        past = xp.concat([past, ahead[-1]], axis=1)[:, size:, :]
    good = all_finite(x, axes=2) & xp.all(all_finite(a, axes=2), axis=1)
    return unflatten(context.narrow(nan_unless(xp.concat(ahead, axis=2) + mean, good)), batch)
