"""Filtering by a rational transfer function."""

from typing import Any, NamedTuple, overload

from .._backend import Array, ArrayLike, namespace, to_length, zero_pad, zeros
from .._call import (
    Vectors,
    all_finite,
    checks,
    entry_point,
    finite_or_zero,
    flatten,
    map_slabs,
    nan_unless,
    time_last,
    unflatten,
)
from .._dask import adapter, with_dask
from .._dask.arguments import Arguments
from .._kernels import primitive
from .._numerics import sequences
from ._convolve import convolution
from ._recursions.all_pole import all_pole


class Filtered(NamedTuple):
    """The output `y` of `lfilter`, and the state `zf` that continues it.

    Attributes
    ----------
    y : array, (..., n)
    zf : array, (..., max(p, q))
        The `zi` of the next call.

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


@overload
def lfilter(b: ArrayLike, a: ArrayLike, x: ArrayLike, *, zi: None = None) -> Array: ...
@overload
def lfilter(b: ArrayLike, a: ArrayLike, x: ArrayLike, *, zi: ArrayLike) -> Filtered: ...
@entry_point
@time_last("x", unless="zi")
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
    given = Vectors(data, scalars=("b", "a"), empty=("x", "zi"))
    b, a, x, *rest = given.arrays
    checks.leading("a", a)
    order = max(a.shape[-1], b.shape[-1]) - 1
    state = rest[0] if rest else zeros((order,), x)
    if state.shape[-1] != order:
        raise ValueError(
            f"zi must have shape (..., {order}), one less than the longer of a and b, "
            f"got shape {tuple(state.shape)}"
        )
    y, state = (given.narrow(v) for v in filtered(b, a, x, state))
    return y if zi is None else Filtered(y, state)


def filtered(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, ...]:
    """The output and final state, for arrays of one dtype that are checked already."""
    batch = checks.batch_shape(b=b.shape[:-1], a=a.shape[:-1], x=x.shape[:-1], zi=state.shape[:-1])
    b, a = (flatten(c / a[..., :1], 1, batch, shared=True) for c in (b, a))
    x, state = flatten(x, 1, batch), flatten(state, 1, batch)
    results = (x + 0, state + 0) if 0 in x.shape else _direct_form(b, a, x, state)
    return tuple(unflatten(v, batch) for v in results)


# The FFT is faster for a long FIR filter.
@primitive(kernel="lfilter", when=lambda b, a, *_: a.shape[1] > 1 or b.shape[1] <= 32)
def _direct_form(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, ...]:
    """The output and final state, for `a[0] = 1`. Coefficients have a batch of 1, or that of x."""
    cost = 2 * (x.shape[1] + state.shape[1] + 1) + (a.shape[1] ** 2 if a.shape[0] > 1 else 0)
    return map_slabs(_difference_equation, x, state, b, a, cost=cost)


def _difference_equation(x: Array, state: Array, b: Array, a: Array) -> tuple[Array, Array]:
    """The state is what earlier samples still have to add to the right-hand side of each row."""
    xp, n, order = namespace(x), x.shape[1], state.shape[1]
    valid = sequences.all_so_far(
        xp.isfinite(x) & (all_finite(a) & all_finite(b) & all_finite(state))[:, None]
    )
    drive = to_length(convolution(finite_or_zero(x), finite_or_zero(b)), n + order) + zero_pad(
        state, 0, n
    )
    y, owed = drive[:, :n], drive[:, n:]
    if a.shape[1] > 1:
        y = all_pole(a, y)
        kept = min(n, a.shape[1] - 1)
        owed = owed - to_length(convolution(a, y[:, n - kept :])[:, kept:], order)
    return nan_unless(y, valid), nan_unless(owed, valid[:, -1])
