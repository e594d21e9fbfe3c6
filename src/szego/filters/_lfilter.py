"""Filtering by a rational transfer function."""

from typing import Any, NamedTuple, overload

from .._backend import Array, ArrayLike, zeros
from .._call import Vectors, any_length, checks, entry_point, flatten, time_last, unflatten
from .._dask import adapter, with_dask
from .._dask.arguments import Arguments
from .._kernels import repeats
from ._recursions.direct_form import direct_form, is_recursion, monic


class Filtered(NamedTuple):
    """The output `y` of a filter, and the state `zf` that continues it.

    Attributes
    ----------
    y : array, (..., n)
    zf : array
        The `zi` of the next call, and of its shape.

    Examples
    --------
    >>> from szego.filters import lfilter
    >>> lfilter(1, [1, -0.5], [4, 0], zi=[0])
    Filtered(y=array([4., 2.]), zf=array([1.]))
    """

    y: Array
    zf: Array


def _over_chunks(function: Any, arguments: Arguments) -> Array:
    zi, cores = arguments["zi"], dict.fromkeys(arguments, 1)
    if zi is None:
        rest = [0.0] * (max(adapter.length(arguments[name]) for name in "ab") - 1)
        return _over_chunks(function, arguments | {"zi": rest}).y
    return adapter.mapped(function, arguments, cores, adapter.Stream(("x",), "zi", outputs=1))


def _repeated(result: Filtered, b: Any, a: Any, x: Any, zi: Any) -> repeats.Shortcut | None:
    if not repeats.are_vectors(b, a, x, zi) or not is_recursion(b, a):
        return None
    run = repeats.in_place("direct_form", (b, a, x, zi), result)
    return run and (lambda b, a, x, zi: (found := run(b, a, x, zi)) and Filtered(*found))


@overload
def lfilter(b: ArrayLike, a: ArrayLike, x: ArrayLike, *, zi: None = None) -> Array: ...
@overload
def lfilter(b: ArrayLike, a: ArrayLike, x: ArrayLike, *, zi: ArrayLike) -> Filtered: ...
@entry_point
@any_length("x")
@time_last("x", unless="zi")
@repeats.repeatable("zi", _repeated)
@with_dask(_over_chunks)
def lfilter(b: ArrayLike, a: ArrayLike, x: ArrayLike, *, zi: ArrayLike | None = None) -> Array:
    """Solve ``sum_j a[j] y[n - j] = sum_j b[j] x[n - j]`` for `y`, as `scipy.signal.lfilter` does.

    Each item of the batch may have coefficients of its own. float32 input is filtered in double
    precision wherever the device has it.

    Parameters
    ----------
    b : array, (..., q + 1)
    a : array, (..., p + 1)
        ``a[0]`` is not 0. Either may be one number.
    x : array, (..., n)
    zi : array, (..., max(p, q)), optional
        The initial state, in scipy's form (direct form II transposed). By default it is zero.

    Returns
    -------
    array, (..., n), or Filtered
        `y`; with `zi`, the pair ``(y, zf)``. An item is NaN from its first sample that is not
        finite.

    Examples
    --------
    >>> from szego.filters import lfilter
    >>> lfilter(1, [[1, -0.5], [1, 0.5]], [1, 0, 0])
    array([[ 1.  ,  0.5 ,  0.25],
           [ 1.  , -0.5 ,  0.25]])
    """
    data = {"b": b, "a": a, "x": x} | ({} if zi is None else {"zi": zi})
    given = Vectors(data, scalars=("b", "a"), empty=("x", "zi"), signal="x")
    b, a, x, *rest = given.arrays
    checks.leading("a", a)
    order = max(a.shape[-1], b.shape[-1]) - 1
    state = rest[0] if rest else zeros((order,), a)
    if state.shape[-1] != order:
        raise ValueError(
            f"zi must have shape (..., {order}), one less than the longer of a and b, "
            f"got shape {tuple(state.shape)}"
        )
    y, state = (given.narrow(v) for v in filtered(b, a, x, state))
    return y if zi is None else Filtered(y, state)


def filtered(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, ...]:
    """The output and final state, for checked arrays of one dtype, but that `x` may be narrower."""
    batch = checks.batch_shape(b=b.shape[:-1], a=a.shape[:-1], x=x.shape[:-1], zi=state.shape[:-1])
    b, a = (flatten(monic(c, a[..., :1]), 1, batch, shared=True) for c in (b, a))
    x, state = flatten(x, 1, batch), flatten(state, 1, batch)
    results = (x + 0, state + 0) if 0 in x.shape else direct_form(b, a, x, state)
    return tuple(unflatten(v, batch) for v in results)
