"""The number of tones, from the eigenvalues of a record's correlation matrix."""

from typing import Literal

from .._backend import Array, ArrayLike, arange, cast_like, namespace, stop_gradient
from .._call import checks, entry_point, time_last
from .._numerics import eigen
from .._subspace import CRITERIA, dimension_of
from ._records.record import Given, Record, Slab


@entry_point
@time_last("x", unless="given")
def count_tones(
    x: ArrayLike,
    *,
    criterion: Literal["mdl", "aic"] = "mdl",
    window: int | None = None,
    given: Given = "samples",
    samples: int | None = None,
    demean: bool = False,
) -> Array:
    """Estimate the number of tones in white noise, by an information criterion (Wax and Kailath).

    It counts the eigenvalues that stand above a level rest. Coloured noise has no such rest, and
    counts as many tones: use `wold` for that.

    Parameters
    ----------
    x : array, (..., n)
    criterion : {"mdl", "aic"}
        "aic" often counts too many, and more often the longer the window.
    window : int, optional
        The size of the correlation matrix, which limits the count to less than that, or to half as
        many real tones. By default it is all the lags; or about n / 4, but no more than 255, or 31
        for "aic".
    given, demean
        As for `esprit`.
    samples : int, optional
        With lags, the length of the record they came from. By default they are taken as exact.

    Returns
    -------
    integer array, (...)
        A `count` for the estimators; -1 for an item that is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import count_tones
    >>> n, noise = np.arange(200), np.random.default_rng(0).standard_normal(200)
    >>> int(count_tones(np.cos(0.5 * n) + np.cos(0.6 * n) + 0.3 * noise))
    2
    """
    checks.option("criterion", criterion, CRITERIA)
    record = Record(x, given=given, demean=demean)
    if samples is not None and not record.lags:
        raise ValueError(f"samples goes with given='autocorrelation', got {samples} beside samples")
    if window is None:
        widest = 255 if criterion == "mdl" else 31
        window = max(record.n if record.lags else min(record.n // 4 | 1, widest), 3)
    size = checks.count("window", window, 2)
    record.sized(size, size, f"a window of {size}")
    snapshots = record.n - size + 1.0
    if record.lags:
        snapshots = 1 / record.eps if samples is None else checks.count("samples", samples)

    def count(slab: Slab) -> tuple[Array]:
        xp = namespace(slab.R)
        values, vectors = eigen.eigh(stop_gradient(slab.R))
        rounding = max(record.matrix_eps(values), record.eps**2)
        found = dimension_of(values, snapshots, criterion, rounding, real=record.real)
        if not record.real:
            return (found,)
        # A real tone has one even and one odd eigenvector; at frequency 0 or pi, just one of them.
        leading = arange(size, values) >= size - cast_like(found, values)[:, None]
        parity = xp.sum(vectors * xp.flip(vectors, axis=1), axis=1)
        excess = xp.round(xp.abs(xp.sum(xp.where(leading, parity, 0.0), axis=-1)))
        return ((found + cast_like(excess, found) + 1) // 2,)

    return record.map(count)[0]
