"""From a signal to its prediction errors."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    as_array,
    checks,
    cleaned,
    demeaned,
    divide,
    entry_point,
    finite,
    map_slabs,
    mark,
    namespace,
    normalised,
    padded,
    time_last,
    windows,
)
from ..filters import lfilter
from ..filters._convolve import convolution, direct_sums
from ._framed import Framed, valid_so_far
from ._lpc import Method, uncut_lpc

# The FFT spreads its rounding over all frequencies, and `synthesize` amplifies it at resonances.
# Direct sums are a little slower, and bring speech back several times more exactly.
_DIRECT_ORDER = 32


@entry_point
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
    given = Vectors({"a": a, "x": x})
    a, x = given.arrays
    return given.narrow(lfilter(a, 1, x))


@entry_point
@time_last("x")
def innovations(
    x: ArrayLike, order: int, *, method: Method = "autocorrelation", demean: bool = False
) -> Array:
    """Whiten a signal: the `residual` of its own `lpc` model, scaled to unit variance.

    The first `order` samples are predicted from zeros, and so are larger than the rest.

    Parameters
    ----------
    x : array, (..., n)
    order, method, demean
        As for `lpc`.

    Returns
    -------
    array, (..., n)
        Zeros for silence and for an exactly predictable signal, which bring nothing new.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, prediction
    >>> x = filters.lfilter(3, [1, -0.9], np.random.default_rng(0).standard_normal(2000))
    >>> print(prediction.innovations(x, 1).var().round(1))
    1.0
    """
    x = as_array("x", x)
    checks.axes("x", x, "n")
    if checks.flag("demean", demean):
        x = demeaned(x)
    xp, x = namespace(x), normalised(x)[0]
    a, variance, _ = uncut_lpc(x, order, method)
    new = (variance > 0)[..., None]
    white = divide(residual(a, x), xp.sqrt(xp.where(new, variance[..., None], 1.0)), new)
    return mark(white, xp.isfinite(variance))


def _by_frames(a: ArrayLike, x: ArrayLike, hop: int) -> Array:
    given = Framed(a, "x", x, hop, None)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    _, frames, size = given.a.shape
    n = given.signal.shape[1]
    hop = given.hop

    def slab(x: Array, a: Array) -> tuple[Array]:
        pieces = windows(padded(cleaned(x), size - 1, frames * hop - n), size - 1 + hop, hop)
        if size - 1 <= _DIRECT_ORDER:
            e = direct_sums(pieces, cleaned(a))
        else:
            e = convolution(pieces, cleaned(a))[..., size - 1 : size - 1 + hop]
        e = namespace(e).reshape(e, (e.shape[0], frames * hop))[:, :n]
        return (mark(e, valid_so_far(x, finite(a), hop)),)

    return given.result(*map_slabs(slab, given.signal, given.a, cost=2 * frames * (size + hop)))
