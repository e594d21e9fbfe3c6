"""From a signal to its prediction errors."""

from .._backend import Array, ArrayLike, namespace, sliding_windows, zero_pad
from .._call import (
    Vectors,
    all_finite,
    entry_point,
    finite_or_zero,
    map_slabs,
    nan_unless,
    time_last,
)
from ..filters import lfilter
from ..filters._convolve import convolution, direct_sums
from ._models.framed import Framed, valid_so_far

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


def _by_frames(a: ArrayLike, x: ArrayLike, hop: int) -> Array:
    given = Framed(a, "x", x, hop, None)
    if 0 in given.signal.shape:
        return given.result(given.signal + 0)
    _, frames, size = given.a.shape
    n = given.signal.shape[1]
    hop = given.hop

    def slab(x: Array, a: Array) -> tuple[Array]:
        pieces = sliding_windows(
            zero_pad(finite_or_zero(x), size - 1, frames * hop - n), size - 1 + hop, hop
        )
        if size - 1 <= _DIRECT_ORDER:
            e = direct_sums(pieces, finite_or_zero(a))
        else:
            e = convolution(pieces, finite_or_zero(a))[..., size - 1 : size - 1 + hop]
        e = namespace(e).reshape(e, (e.shape[0], frames * hop))[:, :n]
        return (nan_unless(e, valid_so_far(x, all_finite(a), hop)),)

    return given.result(*map_slabs(slab, given.signal, given.a, cost=2 * frames * (size + hop)))
