"""Fitting poles and zeros to an impulse response."""

import functools

from .._backend import Array, ArrayLike, namespace, ones, to_length
from .._call import (
    Vectors,
    all_finite,
    checks,
    entry_point,
    finite_or_zero,
    map_slabs,
    time_last,
    where_items,
)
from .._dask import with_dask
from .._numerics import sequences
from .._numerics.convolution import convolution
from .._numerics.least_squares import by_orthogonalising
from ..filters import TransferFunction
from ._poles_zeros.likelihood import through_poles


@entry_point
@time_last("h")
@with_dask(h=1)
def prony(h: ArrayLike, poles: int, zeros: int, *, iterations: int = 0) -> TransferFunction:
    """The filter with so many poles and zeros whose impulse response is nearest to `h`.

    Prony's method finds `a` by least squares on the tail of `h`, and `b` so that the first
    ``zeros + 1`` samples are met. It is exact for the response of such a filter, and biased by
    noise. With more poles than `h` needs, it takes the `a` of least norm. It need not be stable.

    Parameters
    ----------
    h : array, (..., n)
        With ``n > poles + zeros``.
    poles, zeros : int
        In the other order than MATLAB's ``prony(h, zeros, poles)``.
    iterations : int
        Steiglitz-McBride's, which go on to the least error in the response itself. Five remove the
        bias of white noise.

    Returns
    -------
    szego.filters.TransferFunction
        ``b`` (..., zeros + 1) and ``a`` (..., poles + 1), with ``a[0] = 1``.

    Examples
    --------
    >>> from szego.prediction import prony
    >>> b, a = prony([2, 2, 1, 0.5, 0.25], 1, 1)
    >>> print(b.round(9), a.round(9))
    [2. 1.] [ 1.  -0.5]
    """
    given = Vectors({"h": h})
    (h,) = given.arrays
    p, q = checks.count("poles", poles, 0), checks.count("zeros", zeros, 0)
    iterations = checks.iterations(iterations, 0)
    checks.at_least("h", h, p + q + 1, "samples, one more than poles and zeros")
    fit = functools.partial(_fitted, p=p, q=q, iterations=iterations, eps=given.eps)
    fields = map_slabs(fit, given.flat(h), cost=2 * (p + q + 2) * h.shape[-1])
    return TransferFunction(*(given.result(given.unflat(field)) for field in fields))


def _fitted(h: Array, *, p: int, q: int, iterations: int, eps: float) -> tuple[Array, Array]:
    xp, (h, scale) = namespace(h), sequences.scale_to_peak(finite_or_zero(h))
    one = ones((h.shape[0], 1), h)
    tail = sequences.delayed(h, p + 1)[..., q + 1 :]
    a = xp.concat([one, by_orthogonalising(tail[:, 1:, :], -tail[:, 0, :], eps)], axis=1)
    b = convolution(h[:, : q + 1], a)[:, : q + 1]
    both = xp.stack([h, to_length(one, h.shape[1])], axis=1)
    for _ in range(iterations if p else 0):
        # Divided by the last `a`, the error of the equation is about that of the response.
        output, impulse = xp.unstack(through_poles(a, both), axis=1)
        good = all_finite(output * output) & all_finite(impulse * impulse)
        output, impulse = (where_items(good, v, 0.0) for v in (output, impulse))
        past = sequences.delayed(output, p + 1)[:, 1:, :]
        columns = xp.concat([-past, sequences.delayed(impulse, q + 1)], axis=1)
        found = by_orthogonalising(columns, output, eps)
        a = where_items(good, xp.concat([one, found[:, :p]], axis=1), a)
        b = where_items(good, found[:, p:], b)
    return b * scale[:, None], a
