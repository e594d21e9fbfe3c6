"""Filtering by a cascade of second-order sections."""

from typing import Any, overload

from .._backend import Array, ArrayLike, cast_like, namespace, zeros
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    any_length,
    checks,
    entry_point,
    flatten,
    nan_unless,
    time_last,
    unflatten,
)
from .._dask import adapter, with_dask
from .._dask.arguments import Arguments
from .._kernels import Rule, primitive
from ._lfilter import Filtered
from ._recursions.direct_form import direct_form, monic


def _over_chunks(function: Any, arguments: Arguments) -> Array:
    if arguments["zi"] is None:
        rest = [[0.0, 0.0]] * adapter.length(arguments["sos"], axis=-2)
        return _over_chunks(function, arguments | {"zi": rest}).y
    stream = adapter.Stream(("x",), "zi", outputs=1)
    return adapter.mapped(function, arguments, {"sos": 2, "x": 1, "zi": 2}, stream)


@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, *, zi: None = None) -> Array: ...
@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, *, zi: ArrayLike) -> Filtered: ...
@entry_point
@any_length("x")
@time_last("x", unless="zi")
@with_dask(_over_chunks)
def sosfilt(sos: ArrayLike, x: ArrayLike, *, zi: ArrayLike | None = None) -> Array:
    """Filter by one second-order section after another, as `scipy.signal.sosfilt` does.

    A sharp filter of high order survives rounding in this form, where the polynomials of `lfilter`
    do not. Each item of the batch may have sections of its own. float32 input is filtered in double
    precision wherever the device has it.

    Parameters
    ----------
    sos : array, (..., sections, 6)
        Rows of ``[b0, b1, b2, a0, a1, a2]``. ``a0`` is not 0, but need not be 1.
    x : array, (..., n)
    zi : array, (..., sections, 2), optional
        The initial state of each section, as for `lfilter`. By default it is zero. For a batch,
        scipy has the sections on the first axis instead.

    Returns
    -------
    array, (..., n), or Filtered
        `y`; with `zi`, the pair ``(y, zf)``. An item is NaN from its first sample that is not
        finite.

    Examples
    --------
    >>> from szego.filters import sosfilt
    >>> sosfilt([[1, 0, 0, 1, -0.5, 0], [1, 1, 0, 1, 0, 0]], [4, 0, 0])
    array([4., 6., 3.])
    """
    context = Context({"sos": sos, "x": x, "zi": zi})
    sos, x = context.wide("sos", sos), context.lossless("x", x)
    checks.axes("sos", sos, "sections", "6")
    checks.axes("x", x, "n", empty=True)
    if sos.shape[-1] != 6:
        raise ValueError(f"sos must have shape (..., sections, 6), got shape {tuple(sos.shape)}")
    for section in range(sos.shape[0] if sos.ndim == 2 else 0):
        checks.leading(f"sos[{section}, 3:]", sos[section, 3:])
    core = (sos.shape[-2], 2)
    state = zeros(core, sos) if zi is None else context.wide("zi", zi)
    if tuple(state.shape)[-2:] != core:
        raise ValueError(
            f"zi must have shape (..., {core[0]}, 2), with the sections after the batch axes, "
            f"got shape {tuple(state.shape)}"
        )
    batch = checks.batch_shape(sos=sos.shape[:-2], x=x.shape[:-1], zi=state.shape[:-2])
    sos, x, state = complex_if_any(sos, x, state)
    sos = flatten(monic(sos, sos[..., 3:4]), 2, batch, shared=True)
    x, state = flatten(x, 1, batch), flatten(state, 2, batch)
    results = (x + 0, state + 0) if 0 in x.shape else _cascade(sos, x, state)
    y, state = (unflatten(context.narrow(v), batch) for v in results)
    return y if zi is None else Filtered(y, state)


@primitive(
    kernel="sections",
    rule=Rule(
        "sosfilt",
        lambda sos, x, state: [(x.shape, x), (state.shape, state)],
        kernel="adjoints.sections",
    ),
)
def _cascade(sos: Array, x: Array, state: Array) -> tuple[Array, ...]:
    xp, y, finals = namespace(x), cast_like(x, sos), []
    for section, start in zip(xp.unstack(sos, axis=1), xp.unstack(state, axis=1), strict=True):
        y, final = direct_form(section[:, :3], section[:, 3:], y, start)
        finals.append(final)
    state = xp.stack(finals, axis=1)
    return cast_like(y, x), nan_unless(state, all_finite(state, axes=2))
