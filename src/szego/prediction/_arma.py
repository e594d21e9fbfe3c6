"""Fitting an autoregressive moving-average model to samples."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from .._backend import Array, ArrayLike, epsilon
from .._call import Vectors, checks, entry_point, finite_or_zero, map_slabs, time_last
from .._dask import with_dask
from .._numerics import energy, sequences
from ..filters._recursions.schur_cohn import reflections
from ._models.stable_as_stored import stable_as_stored
from ._poles_zeros.likelihood import polynomials, spread
from ._poles_zeros.search import search


class ARMAModel(NamedTuple):
    """The model ``sum_j a[j] x[n - j] = sum_j b[j] e[n - j]``, so ``x = lfilter(b, a, e)``.

    Attributes
    ----------
    b : array, (..., zeros + 1)
    a : array, (..., poles + 1)
        Both start with 1. statsmodels' ``arparams`` are ``-a[1:]``.
    variance : array, (...)
        The power of ``e``.

    Examples
    --------
    >>> from szego.prediction import arma
    >>> arma([1, -1, 1, -1], 0, 0).variance
    array(1.)
    """

    b: Array
    a: Array
    variance: Array


@entry_point
@time_last("x")
@with_dask(x=1)
def arma(x: ArrayLike, poles: int, zeros: int, *, demean: bool = False) -> ARMAModel:
    """Fit a stable and invertible ARMA model to each signal of a batch.

    It maximises the Gaussian likelihood of what follows the first `poles` samples, from two
    starts. That is near the Cramer-Rao bound, for zeros close to the unit circle too.
    With more poles and zeros than a signal needs, pairs of them cancel, and where they lie means
    nothing. At high orders the search can end at a local maximum: compare ``variance`` with that
    of a long `lpc`.

    Parameters
    ----------
    x : array, (..., n)
        With ``n > 3 (poles + zeros)``.
    poles, zeros : int
    demean : bool
        Subtract the mean first.

    Returns
    -------
    ARMAModel
        ``b`` (..., zeros + 1), ``a`` (..., poles + 1) and ``variance`` (...).

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, prediction
    >>> x = filters.lfilter([1, 0.5], [1, -0.8], np.random.default_rng(0).standard_normal(5000))
    >>> b, a, _ = prediction.arma(x, 1, 1)
    >>> print(b.round(1), a.round(1))
    [1.  0.5] [ 1.  -0.8]
    """
    given = Vectors({"x": x})
    (x,) = given.arrays
    p, q = checks.count("poles", poles, 0), checks.count("zeros", zeros, 0)
    checks.at_least("x", x, 3 * (p + q) + 1, f"samples for {p} poles and {q} zeros")
    fit = functools.partial(
        _fitted, p=p, q=q, demean=checks.flag("demean", demean), narrow=given.narrow
    )
    fields = map_slabs(fit, given.flat(x), cost=2 * (x.shape[-1] + (p + q) ** 3))
    return ARMAModel(*(given.result(given.unflat(field)) for field in fields))


def _fitted(
    x: Array, *, p: int, q: int, demean: bool, narrow: Callable[[Array], Array]
) -> tuple[Array, Array, Array]:
    n, x = x.shape[1], finite_or_zero(x)
    x, scale = sequences.scale_to_peak(sequences.remove_mean(x) if demean else x)
    unknowns, misfit = x[:, : p + q], energy(x)
    if p + q and x.shape[0]:
        long = min(max(2 * (p + q), round(10 * math.log10(n))), n // 3) if q else 0
        unknowns, misfit = search(x, poles=p, zeros=q, long=long)
    a, b = polynomials(unknowns, p)
    variance = misfit / spread(b) ** (1 / (n - p)) / (n - p)

    def stored(c: Array) -> Array:
        """Rounding can push roots that cluster out of the circle."""
        return stable_as_stored(*map(narrow, (c, variance, reflections(c, epsilon(c)), x)))[0]

    return stored(b), stored(a), variance * scale * scale
