"""Convolution."""

from typing import Literal

from .._backend import Array, ArrayLike, to_length
from .._call import Vectors, any_length, checks, entry_point, finite_or_zero, map_slabs, time_last
from .._dask import with_dask
from .._kernels import Rule, primitive
from .._numerics import lags
from .._numerics.convolution import convolution, correlation


@entry_point
@any_length("x")
@time_last("x")
@with_dask(x=1, h=1)
def convolve(
    x: ArrayLike, h: ArrayLike, *, mode: Literal["full", "same", "valid"] = "full"
) -> Array:
    """Convolve along the last axis: ``y[n] = sum_j h[j] x[n - j]``.

    A short filter is applied by direct sums, and a longer one by the FFT, in overlapping blocks if
    the signal is much longer still.

    Parameters
    ----------
    x : array, (..., n)
    h : array, (..., m)
    mode : {"full", "same", "valid"}
        As in `scipy.signal.convolve`: all ``n + m - 1`` samples, the ``n`` in the middle, or the
        ``|n - m| + 1`` for which the shorter sequence lies within the longer.

    Returns
    -------
    array, (..., samples)

    Examples
    --------
    >>> from szego.filters import convolve
    >>> convolve([1, 2, 3], [[1, 1], [1, -1]])
    array([[ 1.,  3.,  5.,  3.],
           [ 1.,  1.,  1., -3.]])
    """
    checks.option("mode", mode, ("full", "same", "valid"))
    given = Vectors({"x": x, "h": h}, scalars=("h",), widen=False)
    x, h = given.arrays
    n, m = x.shape[-1], h.shape[-1]
    start, length = {
        "full": (0, n + m - 1),
        "same": ((m - 1) // 2, n),
        "valid": (min(n, m) - 1, abs(n - m) + 1),
    }[mode]
    (y,) = _convolved(given.flat(x), given.flat(h, shared=True))
    return given.result(given.unflat(y if mode == "full" else y[:, start : start + length]))


def _adjoint(x: Array, h: Array, _: Array, by_y: Array) -> tuple[Array, ...]:
    def slab(by_y: Array, x: Array, h: Array) -> tuple[Array, Array]:
        x, h = finite_or_zero(x), finite_or_zero(h)
        by_h = lags.cross_sums(by_y, to_length(x, by_y.shape[1]), h.shape[1] - 1)
        return correlation(by_y, h, x.shape[1]), by_h

    return map_slabs(slab, by_y, x, h, cost=2 * by_y.shape[1])


@primitive(
    rule=Rule("convolve", lambda x, h: [((x.shape[0], x.shape[1] + h.shape[1] - 1), x)], _adjoint)
)
def _convolved(x: Array, h: Array) -> tuple[Array, ...]:
    return map_slabs(lambda *both: (convolution(*both),), x, h, cost=2 * (x.shape[1] + h.shape[1]))
