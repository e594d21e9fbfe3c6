"""Autoregressive models from samples."""

import functools
from collections.abc import Callable
from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    cast_like,
    host_view,
    known_true,
    namespace,
    real,
    slab_size,
    tiny,
    to_double,
)
from .._backend.dtypes import wide_epsilon
from .._call import (
    any_length,
    as_array,
    checks,
    entry_point,
    flatten,
    gaps,
    map_slabs,
    require_memory,
    time_last,
    where_items,
)
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import energy, sequences
from .._numerics.lags import by_signal, is_short, lag_sums
from ._models.burg import burg, burg_over_stretches, lattice_rounding
from ._models.covariance_method import covariance_method
from ._models.gaps import nan_unless_seen, yule_walker
from ._models.model import ARModel, model, model_shapes
from ._models.recursion import ROUNDINGS, recursion
from ._models.sensitivity import by_lags
from ._models.stable_as_stored import stable_as_stored

Method = Literal["autocorrelation", "burg", "covariance", "modified_covariance"]


@entry_point
@any_length("x")
@time_last("x")
@with_dask(x=1, valid=1)
def lpc(
    x: ArrayLike,
    order: int,
    *,
    method: Method = "autocorrelation",
    demean: bool = False,
    valid: ArrayLike | None = None,
) -> ARModel:
    """Fit an autoregressive model to each signal of a batch.

    Silence gives ``a = [1, 0, ...]`` and variance 0. For an exactly predictable signal a recursion
    stops at the order that predicts it. No window is applied.

    Parameters
    ----------
    x : array, (..., n)
    order : int
        Less than `n`.
    method : {"autocorrelation", "burg", "covariance", "modified_covariance"}
        "autocorrelation" solves the Yule-Walker equations on the biased lags, as MATLAB's `lpc`
        does; window the frames first. "burg" minimises forward and backward errors stage by
        stage, as `librosa.lpc` does; it needs no window and resolves more from a short record.
        Both give a model that is stable as it is stored. Where rounding would undo that, as for
        oversampled audio in float32, its poles are drawn in a little or it stops at a lower order.

        "covariance" minimises the forward errors of the samples that have a full past, and needs
        ``n >= 2 order``. "modified_covariance" adds the backward errors, and needs
        ``n >= 1.5 order``. The first is exact on damped tones and both are on steady ones, but
        their models need not be stable. If the order is more than a predictable signal needs,
        they give the predictor of least norm.
    demean : bool
        Subtract the mean first. Then pass `demean` to `forecast` too.
    valid : array of bool, (..., n), optional
        False at gaps and padding, where `x` may be NaN. Only errors that span no gap count.
        "autocorrelation" has none such, and is biased by gaps in a signal with a sharp spectrum:
        it warns if it can see that, and "burg" is then the one to use. An item with no
        ``order + 1`` valid samples on end is NaN.

    Returns
    -------
    ARModel
        ``a`` (..., order + 1), ``variance`` (...) and ``reflection`` (..., order). The variance
        is ``mean(|x|^2) prod(1 - |reflection|^2)``, or for the covariance methods the mean of the
        squared errors.

    Examples
    --------
    >>> from szego.prediction import lpc
    >>> lpc([1, 2, 3, 4, 4, 3, 2, 1], 2).a.round(3)
    array([ 1.  , -1.69,  0.81])
    """
    flat, batch, fields = _fitted(x, order, method, demean, valid)
    if method in ("autocorrelation", "burg"):
        fields = stable_as_stored(fields[0], fields[1], fields[2], flat)
    return model(fields, batch)


def uncut_lpc(
    x: ArrayLike, order: int, method: str, demean: bool = False, valid: ArrayLike = None
) -> ARModel:
    """`lpc`, for a caller that does not use the polynomial as a denominator.

    The orders that gaps leave no error for have reflection coefficients of 0.
    """
    _, batch, fields = _fitted(x, order, method, demean, valid, least=1)
    return model(fields, batch)


def _fitted(
    x: ArrayLike, order: int, method: str, demean: bool, valid: ArrayLike, least: int | None = None
) -> tuple[Array, checks.Shape, tuple[Array, ...]]:
    """The checked signals as a flat batch, its shape, and the fields of their models."""
    x, ones = (as_array("x", x), None) if valid is None else gaps.signal_and_mask(x, valid, demean)
    checks.axes("x", x, "n")
    order = checks.count("order", order, 0)
    checks.below("order", order, x.shape[-1], "samples")
    checks.option("method", method, _METHODS)
    if checks.flag("demean", demean) and ones is None:
        x = sequences.remove_mean(x)
    flat = flatten(x, 1)
    ones = None if ones is None else flatten(ones, 1, x.shape[:-1])
    fields = _METHODS[method](flat, order, ones)
    least = order if least is None else min(least, order)
    return flat, x.shape[:-1], fields if ones is None else nan_unless_seen(fields, ones, least)


def _by_autocorrelation(x: Array, order: int, ones: Array) -> tuple[Array, ...]:
    if ones is not None:
        return yule_walker(x, ones, order)
    a, variance, k = _yule_walker(x, order=order, rounding=ROUNDINGS * wide_epsilon(x))
    return cast_like(a, x), cast_like(variance, real(x)), cast_like(k, x)


def _adjoint(x: Array, _: Array, *given: Array, order: int, rounding: float) -> tuple[Array, ...]:
    def slab(x: Array, variance: Array, k: Array, by_a: Array, *seeds: Array) -> tuple[Array]:
        xp, n = namespace(x), x.shape[1]
        scaled, scale = sequences.scale_to_peak(to_double(x))
        power = energy(scaled) / n
        by_r = by_lags(power, variance, k, by_a, seeds[0] * scale * scale, seeds[1])
        by_sums = by_r / (n * xp.where(power > 0, power, 1.0))[:, None]
        return (cast_like(by_signal(scaled, by_sums) / scale[:, None], x),)

    return map_slabs(slab, x, *given, cost=2 * max(x.shape[1], (order + 1) ** 2))


@primitive(
    kernel="lpc",
    when=lambda x, order, rounding: is_short(x.shape[1], order, compiled=True),
    rule=Rule(
        "lpc",
        lambda x, order, rounding: model_shapes(to_double(x), order),
        _adjoint,
        "adjoints.lpc",
    ),
)
def _yule_walker(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    """In double precision: lags square the range of the spectrum, beyond float32 for audio."""

    def solve(r: Array, scale: Array) -> tuple[Array, Array, Array]:
        a, variance, k = recursion(r, rounding, definite=True)
        return a, variance * scale * scale, k

    lags = map_slabs(lambda part: _scaled_lags(to_double(part), order), x, cost=x.shape[1])
    return map_slabs(solve, *lags, cost=order + 1)


def _scaled_lags(x: Array, order: int) -> tuple[Array, Array]:
    """The autocorrelation of `x / scale`, and a `scale` that keeps it in range."""
    xp, n = namespace(x), x.shape[-1]
    if host_view(x) is None:
        x, scale = sequences.scale_to_peak(x)
        return lag_sums(x, order) / n, scale

    # Scaling takes as long as the sums, so it is only for the items that turn out to need it.
    r = lag_sums(x, order)
    power = real(r[:, 0])
    usual = (power > tiny(r) ** 0.5) & (power < tiny(r) ** -0.5)
    if known_true(usual) or known_true(usual | xp.all(x == 0, axis=-1)):
        return r / n, xp.ones_like(power)
    scaled, scale = sequences.scale_to_peak(x)
    return lag_sums(where_items(usual, x, scaled), order) / n, where_items(
        usual, xp.ones_like(scale), scale
    )


def _by_burg(x: Array, order: int, ones: Array) -> tuple[Array, ...]:
    if ones is not None:
        return burg_over_stretches(x, ones, order, lattice_rounding(x))
    return burg(x, order=order, rounding=lattice_rounding(x))


def _by_covariance(x: Array, order: int, ones: Array, *, backward_too: bool) -> tuple[Array, ...]:
    least = order + (-(-order // 2) if backward_too else order)
    checks.at_least("x", x, least, f"samples for this method at order {order}")
    require_memory(order * order, order=order)
    fit = functools.partial(covariance_method, order=order, backward_too=backward_too)
    return map_slabs(fit, x, ones, cost=min(x.shape[-1] + (order + 1) ** 2, slab_size(x)))


_METHODS: dict[str, Callable[[Array, int, Array], tuple[Array, ...]]] = {
    "autocorrelation": _by_autocorrelation,
    "burg": _by_burg,
    "covariance": functools.partial(_by_covariance, backward_too=False),
    "modified_covariance": functools.partial(_by_covariance, backward_too=True),
}
