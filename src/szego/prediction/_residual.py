"""From a signal to its prediction errors."""

from .._backend import Array, ArrayLike, cast_like, ones, to_double, zero_pad, zeros
from .._call import (
    Vectors,
    all_finite,
    any_length,
    entry_point,
    finite_or_zero,
    map_slabs,
    nan_unless,
    time_last,
)
from .._kernels import Rule, primitive
from ..filters._lfilter import filtered
from ._models.framed import Framed, framed_convolution, valid_so_far


@entry_point
@any_length("x")
@time_last("x")
def residual(a: ArrayLike, x: ArrayLike, *, hop: int | None = None) -> Array:
    """The prediction error ``e[n] = sum_j a[j] x[n - j]``, with zeros before the first sample.

    `synthesize` gives `x` back.

    Parameters
    ----------
    a : array, (..., order + 1), or with `hop` (..., ceil(n / hop), order + 1)
    x : array, (..., n)
    hop : int, optional
        The samples for which each frame of `a` holds.

    Returns
    -------
    array, (..., n)

    Examples
    --------
    >>> from szego.prediction import residual
    >>> residual([1, -1], [1, 2, 4])
    array([1., 1., 2.])
    """
    if hop is not None:
        return _by_frames(a, x, hop)
    given = Vectors({"a": a, "x": x}, signal="x")
    a, x = given.arrays
    return given.narrow(filtered(a, ones((1,), a), x, zeros((a.shape[-1] - 1,), a))[0])


def _by_frames(a: ArrayLike, x: ArrayLike, hop: int) -> Array:
    given = Framed(a, "x", x, hop, None)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    return given.result(*_residuals(given.signal, given.a, hop=given.hop))


@primitive(rule=Rule("residual", lambda x, a, hop: [(x.shape, x)]))
def _residuals(x: Array, a: Array, *, hop: int) -> tuple[Array, ...]:
    _, frames, size = a.shape

    def slab(x: Array, a: Array) -> tuple[Array]:
        line = zero_pad(to_double(finite_or_zero(x)), size - 1, 0)
        e = framed_convolution(line, to_double(finite_or_zero(a)), hop)
        return (nan_unless(cast_like(e, x), valid_so_far(x, all_finite(a), hop)),)

    return map_slabs(slab, x, a, cost=2 * frames * (size + hop))
