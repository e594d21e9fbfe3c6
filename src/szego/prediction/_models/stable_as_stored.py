"""Keeping a fitted model stable in the precision in which it is returned.

Reflection coefficients inside the circle make a stable polynomial. But if its poles cluster, as for
oversampled signals and clean tones, rounding its coefficients can move one outside. Such a model
has its poles drawn in by less than its record could show. If that is not enough, it is cut to the
highest order that survives rounding. The bounds are those of `schur_cohn.py`.
"""

import functools
import math

from ..._backend import (
    Array,
    arange,
    cast_like,
    confirmed,
    device,
    epsilon,
    fused,
    is_complex,
    namespace,
    stop_gradient,
    to_double,
)
from ..._backend.dtypes import wide_epsilon
from ..._backend.tracing import is_compiling
from ..._call import map_slabs, where_items
from ..._call.batch import replaced_where
from ..._kernels import Rule, primitive
from ..._numerics import abs2, energy, safe, sequences
from ...filters._recursions.schur_cohn import MARGIN, schur_cohn
from .model import stepped_up

# How many dampings are tried, and how many orders at a time.
_DAMPINGS = 8
_ORDERS = 16

# The most that damping may take from a tone's amplitude over the length of the record.
_FADE = 0.1


def stable_as_stored(a: Array, variance: Array, k: Array, x: Array) -> tuple[Array, ...]:
    """The fields of models of the signals `x` (batch, n), mended where they have to be."""
    if k.shape[1] == 0:
        return a, variance, k
    # The test and the repair are over a thousand operations, so a graph gets them as one.
    return (_as_one_node if is_compiling() else _checked)(a, variance, k, x)


def _checked(a: Array, variance: Array, k: Array, x: Array) -> tuple[Array, ...]:
    (unsafe,) = _unsafe(stop_gradient(a), stop_gradient(k), margin=_margin(a))
    mend = functools.partial(map_slabs, _mended, cost=_ORDERS * a.shape[1])
    return replaced_where(unsafe, (a, variance, k), mend, x)


_as_one_node = primitive(rule=Rule("stable", lambda *given: [(x.shape, x) for x in given[:3]]))(
    _checked
)


def _margin(a: Array) -> float:
    """The least distance of a pole from the circle: more than `is_stable` asks."""
    return max(epsilon(a) / 4, 2 * MARGIN * wide_epsilon(a))


@primitive(kernel="unsafe")
def _unsafe(a: Array, k: Array, *, margin: float) -> tuple[Array]:
    """Whether `a`, which is the polynomial of `k` but for rounding, cannot be shown to be stable.

    A model that is NaN needs no mending, and counts as safe.
    """
    xp, size = namespace(a), namespace(a).abs(k)
    doubtful = xp.prod((1 - size) / (1 + size), axis=1) <= 4 * k.shape[1] * max(epsilon(a), margin)
    if confirmed(~doubtful):
        return (doubtful,)
    a = to_double(a)
    distance = 16 * _rounding(a) / xp.prod(1 - to_double(size) ** 2, axis=1)
    return (doubtful & ~_keeps_distance(a, xp.clip(distance, min=margin)),)


def _rounding(a: Array) -> Array:
    """Twice the order, times the square of what the rounding in `_reflections` adds to `a`."""
    xp = namespace(a)
    return 8 * ((a.shape[-1] - 1) * epsilon(a) * xp.sum(xp.abs(a), axis=-1)) ** 2


def _keeps_distance(a: Array, distance: Array) -> Array:
    """Whether the poles are that far inside the circle, and so the third bound beats rounding."""
    xp = namespace(a)
    if epsilon(a) > 1e-10:  # a device without float64, whose rounding would fail most models
        return schur_cohn(a, epsilon(a))[1]
    gaps = 1 - abs2(_reflections(a * xp.exp(distance[..., None] * arange(a.shape[-1], a))))
    return xp.all(gaps > 0, axis=-1) & (xp.prod(gaps, axis=-1) * distance > _rounding(a))


def _reflections(a: Array) -> Array:
    """By backward stable steps down, for `a[0] = 1` and no `|k|` of exactly 1."""
    xp, a, found = namespace(a), a[..., 1:], []
    while a.shape[-1]:
        found.append(k := a[..., -1:])
        a = _step_down(a[..., :-1], xp.flip(a[..., :-1], axis=-1), k)
    return xp.concat(found[::-1], axis=-1)


@fused
def _step_down(a: Array, mirror: Array, k: Array) -> Array:
    """Turned by half the phase of `k`, `a` splits exactly into an even and an odd part."""
    xp = namespace(a)
    turn = xp.sqrt(safe.sign(k)) if is_complex(k) else None
    if turn is not None:
        a, mirror, k = a * xp.conj(turn), xp.conj(mirror) * turn, xp.abs(k)
    a = (a + mirror) / (2 + 2 * k) + (a - mirror) / (2 - 2 * k)
    return a if turn is None else a * turn


def _mended(_: Array, variance: Array, k: Array, x: Array) -> tuple[Array, ...]:
    """The variance follows `prod(1 - |k|^2)`, but stays 0 if the order does not fall."""
    xp, size = namespace(k), namespace(k).abs(stop_gradient(k))
    used = xp.max(xp.where(size > 0, 1 + arange(k.shape[1], k), 0.0), axis=1)
    # One pole is stable as soon as it is inside; others need room for the test's rounding.
    radius = xp.where(used == 1, 1 - 2 * epsilon(k), xp.full_like(used, 1 - 4 * _margin(k)))
    inside = k / xp.clip(size / radius[:, None], min=1.0)
    a, new, reached = _cut(inside, used)
    soft_a, soft_k, enough = _damped(inside, x.shape[1])
    enough = enough & (used > 1)
    a, new = where_items(enough, soft_a, a), where_items(enough, soft_k, new)

    scaled, scale = sequences.scale_to_peak(x)
    power = energy(scaled) / x.shape[1] * scale * scale
    before, after = (xp.prod(1 - abs2(to_double(v)), axis=1) for v in (k, new))
    known = (variance > 0) & (before > 0)
    power = xp.where(known, safe.divide(to_double(variance), before, known), to_double(power))
    exact = (variance == 0) & (enough | (reached == used))
    return a, cast_like(xp.where(exact, 0.0, power * after), variance), new


def _damped(k: Array, n: int) -> tuple[Array, Array, Array]:
    """The model whose poles are drawn in least, and whether any within `_FADE` is stable."""
    xp, a = namespace(k), _polynomial(k)
    least = 4 * _margin(k)
    distances = least * max(_FADE / n / least, 1.0) ** (arange(_DAMPINGS, a) / (_DAMPINGS - 1))
    tried = a[:, None, :] * xp.exp(-distances[:, None] * arange(a.shape[1], a))
    stable = _keeps_distance(to_double(cast_like(stop_gradient(tried), k)), distances / 4)
    enough = xp.any(stable, axis=1)
    chosen = _picked(tried, xp.argmax(xp.astype(stable, xp.int8), axis=1))
    return (
        cast_like(chosen, k),
        cast_like(_reflections(where_items(enough, chosen, 0.0)), k),
        enough,
    )


def _cut(k: Array, used: Array) -> tuple[Array, Array, Array]:
    """The model of the highest stable order, and that order. Each round refines the last one's."""
    xp, (items, order) = namespace(k), k.shape
    count, orders = min(_ORDERS, order), 1 + arange(order, k)
    reached = xp.ones_like(used)
    best = xp.concat([xp.ones_like(k[:, :1]), xp.where(orders == 1, k, 0.0)], axis=1)
    for level in reversed(range(math.ceil(math.log2(order) / math.log2(_ORDERS)))):
        tried = reached[:, None] + _ORDERS**level * (1 + arange(count, k))
        tried = xp.minimum(tried, used[:, None])
        ks = xp.where(orders <= tried[..., None], k[:, None, :], 0.0)
        ks = xp.reshape(ks, (items * count, order))
        a = cast_like(_polynomial(ks), k)
        (unsafe,) = _unsafe(stop_gradient(a), stop_gradient(ks), margin=_margin(k))
        held = xp.where(xp.reshape(unsafe, (items, count)), 0.0, tried)
        top = xp.max(held, axis=1)
        a = _picked(xp.reshape(a, (items, count, order + 1)), xp.argmax(held, axis=1))
        best, reached = where_items(top > 0, a, best), xp.maximum(reached, top)
    return best, xp.where(orders <= reached[:, None], k, 0.0), reached


def _polynomial(k: Array) -> Array:
    k = to_double(k)
    return stepped_up(namespace(k).ones_like(k[:, :1].T), k)


def _picked(tried: Array, index: Array) -> Array:
    """Each item's own polynomial from (batch, trials, order + 1)."""
    xp, (items, trials, size) = namespace(tried), tried.shape
    index = index + trials * xp.arange(items, device=device(tried))
    return xp.take(xp.reshape(tried, (items * trials, size)), index, axis=0)
