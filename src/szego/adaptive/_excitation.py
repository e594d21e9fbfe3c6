"""Whether an input tells a filter about all of its weights."""

from typing import NamedTuple

from .._backend import Array, ArrayLike, epsilon, namespace
from .._call import (
    Context,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
)
from .._numerics import eigen, linalg, sequences
from ..correlation._sums.regressors import regressor_gram


class Excitation(NamedTuple):
    """The extreme eigenvalues of an input's correlation matrix, in the unit of ``|x|**2``.

    Attributes
    ----------
    least : array, (...)
        Exactly 0 if it is within rounding of that: the input is then not persistently exciting.
    greatest : array, (...)

    Examples
    --------
    >>> from szego.adaptive import excitation
    >>> least, greatest = excitation([1, 1, 1, 1], 2)
    >>> print(least, greatest.round(9))
    0.0 2.0
    """

    least: Array
    greatest: Array


@entry_point
@time_last("x")
def excitation(x: ArrayLike, taps: int, *, multichannel: bool = False) -> Excitation:
    """Measure how well `x` excites a filter of `taps` weights.

    The matrix is the mean of ``conj(x_k) x_k^T`` over the regressors that lie wholly within the
    record. If ``least > 0`` the input is persistently exciting, and least squares has one
    solution. LMS converges about ``greatest / least`` times slower than on white noise.

    Parameters
    ----------
    x : array, (..., n), or (..., channels, n) with `multichannel`
    taps : int
        At most n.
    multichannel : bool
        Whether `x` has an axis of channels.

    Returns
    -------
    Excitation
        ``least`` and ``greatest``, each (...).

    Examples
    --------
    A sinusoid excites two weights and no more:

    >>> import numpy as np
    >>> from szego.adaptive import excitation
    >>> tone = np.sin(0.3 * np.arange(1000))
    >>> [bool(excitation(tone, taps).least > 0) for taps in (2, 3)]
    [True, False]
    """
    taps = checks.count("taps", taps)
    multichannel = checks.flag("multichannel", multichannel)
    context = Context({"x": x})
    x = context.wide("x", x)
    x = checks.channels("x", x, multichannel)
    checks.sensors_first("x", x)
    checks.at_least("x", x, taps, "samples, as many as taps")
    channels, n = x.shape[-2:]
    require_memory((channels * taps) ** 2, channels=channels, taps=taps)
    given = context.eps
    extremes = map_slabs(
        lambda x: _extremes(x, taps, given),
        flatten(x, 2),
        cost=channels * n + (channels * taps) ** 2,
    )
    return Excitation(*(context.narrow(unflatten(e, tuple(x.shape[:-2]))) for e in extremes))


def _extremes(x: Array, taps: int, given: float) -> tuple[Array, Array]:
    """`given` is the rounding in the samples."""
    xp, (items, channels, n) = namespace(x), x.shape
    flat, scale = sequences.scale_to_peak(xp.reshape(x, (items, channels * n)))
    good = xp.isfinite(scale)
    gram, power = regressor_gram(xp.reshape(flat, x.shape), taps, head=False, tail=False)
    values = eigen.eigvalsh(linalg.or_identity(gram, good))
    rounding = (16 * epsilon(x) + given**2) * xp.sum(power, axis=-1)
    least = xp.where(values[:, 0] > rounding, values[:, 0], 0.0)
    unit = scale / (n - taps + 1)
    return nan_unless(least * unit * scale, good), nan_unless(values[:, -1] * unit * scale, good)
