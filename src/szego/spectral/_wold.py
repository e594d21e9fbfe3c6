"""Wold's decomposition of a record into tones and a regular remainder."""

import functools
import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, is_complex, namespace, to_length
from .._call import checks, entry_point, require_memory, time_last, where_items
from .._call.batch import replaced_where
from .._numerics import energy, safe, sequences
from ..prediction import ARModel, reflection_to_poly
from ..prediction._models.stable_as_stored import stable_as_stored
from ._fitting.candidates import phasors
from ._fitting.coloured_noise import DEGREE, SLOW, ToneSearch, best_order
from ._fitting.sinusoids import along, polynomials
from ._fitting.tones import Tones
from ._maximum_likelihood import settled
from ._records.record import Record, Slab

# A cubic would take too much of a record shorter than this.
_LEAST_FOR_DRIFT = 32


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
        The sum of the tones, of any drift, and of the offset with ``demean=True``.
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
@time_last("x")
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

    A slope, or a drift up to a cubic, is predictable too, at ``2 ln n`` for each of its terms. It
    takes in the offset, and is not listed among the tones.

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
    require_memory(places, max_count=places)
    record.sized(1, 1, "a model")
    most = min(n // 4, 32) if order is None else checks.count("order", order, 0)
    checks.below("order", most, n, "samples")

    parted = functools.partial(
        _parted, record=record, places=places, known=known, most=most, free=order is None
    )

    def split(slab: Slab) -> tuple[Array, ...]:
        xp, scale = namespace(slab.x), slab.scale[:, None]
        parts = parted(slab.x, drifting=False)
        if n >= _LEAST_FOR_DRIFT:

            def with_drift(*fields: Array) -> tuple[Array, ...]:
                other = parted(fields[-1], drifting=True)
                shorter = other.length < fields[0]
                return tuple(
                    where_items(shorter, *pair) for pair in zip(other, fields, strict=False)
                )

            parts = _Parts(*replaced_where(_may_drift(parts, known), parts, with_drift, slab.x))
        _, omega, z, found, regular, variance, k = parts
        tones = omega * (fs / (2 * math.pi)), xp.abs(z) * scale, safe.angle(z)
        total = xp.sum(xp.astype(found, xp.int8), axis=-1)
        regular, narrow = regular * scale, record.context.narrow
        model = narrow(reflection_to_poly(k)), narrow(variance * slab.scale**2), narrow(k)
        return *tones, total, regular, *stable_as_stored(*model, narrow(regular))

    *tones, total, regular, a, variance, k = record.map(split, cost=(places + 8) * n)
    narrow = record.context.narrow
    model = ARModel(a, variance, k)
    predictable = narrow(record.context.wide("x", x) - regular)
    return Decomposition(Tones(*map(narrow, tones)), total, predictable, narrow(regular), model)


class _Parts(NamedTuple):
    length: Array
    """Of the whole description."""
    omega: Array
    phasors: Array
    found: Array
    regular: Array
    variance: Array
    reflection: Array


def _parted(
    x: Array, *, record: Record, places: int, known: bool, most: int, free: bool, drifting: bool
) -> _Parts:
    xp, lines = namespace(x), ToneSearch(x, record, most, free=free, drifting=drifting)
    omega, kind = settled(lines.model, *lines.search(places, known=known))
    weights = lines.weights(omega, kind)
    rest = x - lines.waveform(omega, weights)

    def described(terms: int) -> tuple[Array, ...]:
        regular = rest - along(polynomials(terms - 1, x), rest) if terms else rest
        length, *model = best_order(regular, most, lines.least, free=free)
        paid = max(terms - record.demean, 0) * (1 + is_complex(x))
        return length + lines.price(kind) + 2 * math.log(record.n) * paid, regular, *model

    best = described(int(drifting and record.demean))
    for terms in range(2, DEGREE + 2) if drifting else ():
        other = described(terms)
        best = tuple(
            where_items(other[0] < best[0], *pair) for pair in zip(other, best, strict=True)
        )

    found, z = kind > 0, phasors(lines.model, omega, weights, lines.middle)
    fields = xp.where(found, omega, 0.0), xp.where(found, z, 0.0), kind
    ordered = sequences.sorted_by(xp.where(found, omega, math.inf), *fields)
    omega, z, kind = (to_length(field, places) for field in ordered)
    return _Parts(best[0], omega, z, kind > 0, *best[1:])


def _may_drift(parts: _Parts, known: bool) -> Array:
    """Whether the rest is much like a drift, or a tone stands for one: it is slow, or was lost."""
    xp, rest = namespace(parts.omega), parts.regular
    slow = (parts.found | known) & (xp.abs(parts.omega) * rest.shape[1] < 2 * math.pi * SLOW)
    return xp.any(slow, axis=1) | (
        4 * energy(along(polynomials(DEGREE, rest), rest)) > energy(rest)
    )
