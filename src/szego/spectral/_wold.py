"""Wold's decomposition of a record into tones and a regular remainder."""

import math
from typing import NamedTuple

from .._array import (
    Array,
    ArrayLike,
    checks,
    entry_point,
    fits,
    namespace,
    phase,
    public_type,
    resized,
    sorted_by,
)
from ..prediction import ARModel, reflection_to_poly
from ._lines import Lines, best_order
from ._maximum_likelihood import settled
from ._record import Record, Slab
from ._scene import phasors
from ._tones import Tones


@public_type
class Decomposition(NamedTuple):
    """A record as the sum of a predictable part and a regular one.

    Attributes
    ----------
    tones : Tones
        Of shape (..., count), or (..., max_count) if the count was not given. Those found come
        first, and the other places hold zeros.
    count : integer array, (...)
        How many were found; -1 for an item that is not finite.
    predictable : array, (..., n)
        The sum of the tones, and of the offset with ``demean=True``.
    regular : array, (..., n)
        The rest of the record.
    model : ARModel
        Burg's model of `regular`. If its order was not given, it is filled up with zeros.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import wold
    >>> x = np.cos(np.arange(200)) + 0.1 * np.random.default_rng(0).standard_normal(200)
    >>> parts = wold(x)
    >>> print(parts.count, np.allclose(parts.predictable + parts.regular, x))
    1 True
    """

    tones: Tones
    count: Array
    predictable: Array
    regular: Array
    model: ARModel


@entry_point
def wold(
    x: ArrayLike,
    count: int | None = None,
    *,
    fs: float = 1.0,
    order: int | None = None,
    max_count: int = 16,
    demean: bool = False,
) -> Decomposition:
    """Split a record into its tones and an autoregressive remainder, which may be coloured.

    Tones are added one at a time at peaks that stand above their surroundings, and all are refined
    by least squares on the record with its broad shape whitened. A tone stays if the record is
    then shorter to describe: ``n ln(variance)`` of the remainder's model, plus ``ln n`` for each
    of its coefficients and ``5 ln n`` for each tone. So a resonance goes to the model, unless it
    rings for about as long as the record.

    Parameters
    ----------
    x : array, (..., n)
        At least 8 samples, and 4 for each tone.
    count : int, optional
        The number of tones, if it is known.
    fs : float
    order : int, optional
        Of the remainder's model. By default the same criterion chooses it, up to 32 or n / 4.
    max_count : int
        The most tones to look for, if `count` is not given.
    demean : bool
        Whether to allow for an offset. Otherwise one is found as a tone at frequency 0.

    Returns
    -------
    Decomposition
        The ``tones`` and their ``count``, the parts ``predictable`` and ``regular`` (..., n), and
        the ``model`` of the second.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, spectral
    >>> red = filters.lfilter(1, [1, -0.9], np.random.default_rng(0).standard_normal(2000))
    >>> found = spectral.wold(red + 0.5 * np.cos(2 * np.pi * 0.3 * np.arange(2000)))
    >>> print(found.count, found.tones.frequencies[0].round(4), found.model.a[:3].round(1))
    1 0.3 [ 1.  -0.9  0. ]
    """
    record = Record(x, fs=fs, given="samples", demean=demean)
    n, known = record.n, count is not None
    places = checks.count("count", count, 0) if known else checks.count("max_count", max_count)
    record.needs(max(8, 4 * places * known), f"count={count}" if known else "a search for tones")
    fits(places, max_count=places)
    record.sized(1, 1, "a model")
    most = min(n // 4, 32) if order is None else checks.count("order", order, 0)
    checks.below("order", most, n, "samples")

    def split(slab: Slab) -> tuple[Array, ...]:
        xp, scale = namespace(slab.x), slab.scale[:, None]
        lines = Lines(slab.x, record, most, free=order is None)
        omega, kind = settled(lines.model, *lines.search(places, known=known))
        weights = lines.weights(omega, kind)
        regular = slab.x - lines.waveform(omega, weights)
        _, variance, k = best_order(regular, most, lines.least, free=order is None)

        z = phasors(lines.model, omega, weights, lines.middle)
        found = kind > 0
        ranking = xp.where(found, omega, math.inf)
        fields = omega * (fs / (2 * math.pi)), xp.abs(z) * scale, phase(z)
        ordered = sorted_by(ranking, *(xp.where(found, field, 0.0) for field in fields))
        tones = (resized(field, places) for field in ordered)
        total = xp.sum(xp.astype(found, xp.int8), axis=-1)
        return *tones, total, regular * scale, reflection_to_poly(k), variance * slab.scale**2, k

    *tones, total, regular, a, variance, k = record.map(split, cost=(places + 8) * n)
    narrow = record.context.narrow
    model = ARModel(narrow(a), narrow(variance), narrow(k))
    predictable = narrow(record.context.wide("x", x) - regular)
    return Decomposition(Tones(*map(narrow, tones)), total, predictable, narrow(regular), model)
