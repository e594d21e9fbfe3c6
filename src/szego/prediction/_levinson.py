"""The Levinson-Durbin recursion."""

from .._backend import (
    Array,
    ArrayLike,
    cast_like,
    namespace,
    real,
    to_double,
)
from .._call import as_array, checks, entry_point, flatten, map_slabs
from .._dask import with_dask
from .._kernels import Rule, primitive
from ._models.model import ARModel, model, model_shapes
from ._models.recursion import lag_rounding, recursion
from ._models.sensitivity import by_lags


@entry_point
@with_dask(r=1)
def levinson(r: ArrayLike, order: int | None = None) -> ARModel:
    """Solve the Yule-Walker equations for an autoregressive model, in O(order^2).

    If the error power falls to zero, within the rounding of `r`, the signal is exactly
    predictable: the recursion stops, later reflection coefficients are 0 and the variance is 0.
    Lags that are not positive definite give some ``|reflection| > 1``, and the recursion goes on.

    Parameters
    ----------
    r : array, (..., lags)
        The autocorrelation at lags 0, 1, ... The imaginary part of ``r[0]`` is ignored.
    order : int, optional
        Less than `lags`. By default all lags are used.

    Returns
    -------
    ARModel
        ``a`` (..., order + 1), ``variance`` (...) and ``reflection`` (..., order).

    Examples
    --------
    >>> from szego.prediction import levinson
    >>> a, variance, reflection = levinson([1, 0.5, 0.5, 0.25])
    >>> a
    array([ 1.   , -0.375, -0.375,  0.125])
    """
    flat, batch = lags_up_to(r, order)
    return model(_levinson(flat, rounding=lag_rounding(flat)), batch)


def _adjoint(r: Array, _: Array, *given: Array, rounding: float) -> tuple[Array, ...]:
    def slab(r: Array, *given: Array) -> tuple[Array]:
        power = to_double(real(r[:, 0]))
        found = by_lags(power, *given)
        return (cast_like(found / namespace(r).where(power != 0, power, 1.0)[:, None], r),)

    return map_slabs(slab, r, *given, cost=2 * r.shape[1] ** 2)


@primitive(
    kernel="levinson",
    rule=Rule(
        "levinson",
        lambda r, rounding: model_shapes(r, r.shape[1] - 1),
        _adjoint,
        "adjoints.levinson",
    ),
)
def _levinson(r: Array, *, rounding: float) -> tuple[Array, ...]:
    return map_slabs(lambda part: recursion(part, rounding), r, cost=r.shape[1])


def lags_up_to(r: ArrayLike, order: int | None) -> tuple[Array, tuple[int, ...]]:
    """The checked lags that a model of this order uses, as a flat batch, and the batch shape."""
    r = as_array("r", r)
    checks.axes("r", r, "lags")
    order = r.shape[-1] - 1 if order is None else checks.count("order", order, 0)
    checks.below("order", order, r.shape[-1], "lags in r")
    return flatten(r[..., : order + 1], 1), r.shape[:-1]
