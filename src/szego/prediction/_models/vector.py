"""The vector autoregressive model, and what its fits share."""

from typing import NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    cast_like,
    contiguous,
    namespace,
    sliding_windows,
    to_double,
)
from ..._call import all_finite, as_array, checks, nan_unless, require_memory, unflatten
from ..._numerics import linalg, sequences


class VectorARModel(NamedTuple):
    """The model ``sum_j a[j] @ x[n - j] = e[n]`` of several channels (VAR, MVAR).

    Attributes
    ----------
    a : array, (..., order + 1, channels, channels)
        ``a[0]`` is the identity. statsmodels' ``coefs`` are ``-a[1:]``.
    covariance : array, (..., channels, channels)
        That of ``e``.

    Examples
    --------
    >>> from szego.prediction import vector_levinson
    >>> vector_levinson([[[1, 0.5]]]).covariance
    array([[0.75]])
    """

    a: Array
    covariance: Array


def coefficients(name: str, a: Array) -> int:
    """The channels of a checked `a`."""
    checks.axes(name, a, "order + 1", "channels", "channels")
    checks.square(name, a, a.shape[-1], ", after the axis of lags")
    return int(a.shape[-1])


def checked_channels(x: ArrayLike, name: str, order: int, *, whole_rows: bool) -> tuple[Array, int]:
    """`x` and the order. With `whole_rows`, there has to be a row to each unknown."""
    x = as_array("x", x)
    checks.axes("x", x, "channels", "n")
    checks.sensors_first("x", x)
    channels, n = x.shape[-2:]
    order = checks.count(name, order, 0)
    checks.below(name, order, n, "samples")
    if whole_rows:
        least = order * (channels + 1)
        checks.at_least("x", x, least, f"samples for {channels} channels at order {order}")
    require_memory(2 * (channels * (order + 1)) ** 2, channels=channels, **{name: order})
    return x, order


def widened(x: Array, demean: bool) -> Array:
    return sequences.remove_mean(to_double(x)) if demean else to_double(x)


def delayed_rows(x: Array, order: int) -> Array:
    """(batch, channels, n) -> (batch, (order + 1) channels, n - order), the least delayed first."""
    xp, (items, channels, n) = namespace(x), x.shape
    rows = xp.permute_dims(xp.flip(sliding_windows(x, n - order), axis=2), (0, 2, 1, 3))
    return xp.reshape(contiguous(rows), (items, (order + 1) * channels, n - order))


def from_rows(rows: Array, covariance: Array, good: Array) -> tuple[Array, Array]:
    """The fields, from the matrices side by side: (batch, channels, (order + 1) channels)."""
    xp, (items, channels, width) = namespace(rows), rows.shape
    a = xp.permute_dims(
        xp.reshape(rows, (items, channels, width // channels, channels)), (0, 2, 1, 3)
    )
    good = good & all_finite(covariance, axes=2)
    return nan_unless(contiguous(a), good), nan_unless(linalg.hermitian_part(covariance), good)


def vector_model(fields: tuple[Array, ...], like: Array, batch: checks.Shape) -> VectorARModel:
    return VectorARModel(*(unflatten(cast_like(field, like), batch) for field in fields))
