"""The Schur-Cohn recursion, which tells where a polynomial's roots lie without finding them.

Each step down gives a reflection coefficient `k`, and all roots are inside the unit circle if all
`|k|` are below 1. When roots cluster near the circle, rounding can turn that verdict. So it counts
only if it is proven: by Rouche's theorem, no root crosses the circle under a change to `A` that is
smaller than `|A|` all round it. On the circle, a stable monic `A` of order `p` is at least each of

1. `prod(1 - |k|)`;
2. `prod(1 - |k|^2) / (4 p sum|a|)`, from the least eigenvalue of the Schur-Cohn matrix;
3. `sqrt(prod(1 - |k|^2) margin / (2 p))`, if its roots keep that `margin` from the circle.
"""

import math

from ..._backend import (
    Array,
    arange,
    conj,
    epsilon,
    known_true,
    namespace,
    real,
    stop_gradient,
    tangent,
)
from ..._backend.dtypes import is_double
from ..._call import flatten, unflatten, where_items
from ..._kernels import primitive
from ..._numerics import abs2, doubled, energy

# Roots within so many roundings of the circle count as on it.
MARGIN = 16


def schur_cohn(a: Array, eps: float) -> tuple[Array, Array]:
    """The `reflections` of `a`, also if it is ill-conditioned, and whether it is proven stable."""
    xp, k = namespace(a), reflections(a, eps)
    size = xp.abs(stop_gradient(k))
    stable = xp.all(size < 1, axis=-1)
    if a.shape[-1] == 1:
        return k, stable
    # The first bound holds for unstable polynomials too, and `prod(1 + |k|)` is above `sum|a|`.
    gaps = xp.abs(1 - size)
    rounding = 4 * MARGIN * a.shape[-1] ** 2 * epsilon(a)
    certain = rounding < xp.min(gaps, axis=-1) * xp.prod(gaps / (1 + size), axis=-1)
    certain = certain & xp.all(gaps > 4 * eps, axis=-1)
    if known_true(certain):
        return k, stable
    precise, proven = _in_doubled_precision(stop_gradient(a))
    regular = xp.all(xp.abs(1 - xp.abs(precise)) > 4 * max(eps, MARGIN * epsilon(a)), axis=-1)
    precise = precise + xp.where(xp.isfinite(k), tangent(k), 0.0)
    return where_items(~certain & (proven | regular), precise, k), xp.where(certain, stable, proven)


def reflections(a: Array, eps: float) -> Array:
    """The reflection coefficients of `a / a[0]`, whose entries are good to `eps`."""
    return unflatten(_reflections(flatten(a / a[..., :1], 1), eps=eps)[0], a.shape[:-1])


@primitive(kernel="step_down", when=lambda a, eps: is_double(a))
def _reflections(a: Array, *, eps: float) -> tuple[Array]:
    found = [a[..., :0]]
    while a.shape[-1] > 1:
        found.append(a[..., -1:])
        a = step_down(a, eps)
    return (namespace(a).concat(found[::-1], axis=-1),)


def step_down(a: Array, eps: float) -> Array:
    """The monic polynomial one order lower, from which the last coefficient of `a` leads to `a`.

    If that coefficient has modulus 1, either `a` equals its own mirror image or there is no such
    polynomial (NaN). In the first case there are many; the scaled derivative is one (Cohn's rule),
    and keeps its roots within the circle if those of `a` are on it.
    """
    xp, order = namespace(a), a.shape[-1] - 1
    k, mirror = a[..., -1:], conj(xp.flip(a, axis=-1))
    small = abs2(k) < 0.25
    plain = (a - k * mirror) / xp.where(small, 1 - abs2(k), 1.0)

    # Near |k| = 1 that cancels. Taken apart, only the part opposite to its mirror image does.
    size = xp.abs(xp.where(small, 0.5, k))
    mirror = k / size * mirror
    singular = xp.abs(1 - size) <= 4 * eps
    split = (a + mirror) / (2 + 2 * size) + (a - mirror) / xp.where(singular, 1.0, 2 - 2 * size)

    mirrored = (energy(a - mirror) <= eps * energy(a))[..., None]
    derivative = xp.where(mirrored, a * (1 - arange(order + 1, a) / order), math.nan)
    return xp.where(small, plain, xp.where(singular, derivative, split))[..., :-1]


def _in_doubled_precision(a: Array) -> tuple[Array, Array]:
    """The reflection coefficients, and whether the second or third bound proves `a` stable."""
    xp, order, margin = namespace(a), a.shape[-1] - 1, MARGIN * epsilon(a)
    powers = arange(order + 1, a)
    outward = 1 + powers * margin, xp.expm1(powers * math.log1p(margin)) - powers * margin
    a = xp.where(xp.abs(a[..., :1]) > 1, a * 2.0**-40, a * 2.0**40)  # exactly, and into range
    scale, nothing = 1 / xp.abs(a[..., :1]), xp.zeros_like(real(a[..., :1]))
    pair = doubled.multiply(outward, doubled.multiply((scale, nothing), (a, 0 * a)))

    found, gaps, sums = [], [], []
    for _ in range(order):
        high, scale = pair[0], 1 / abs2(pair[0][..., :1])
        found.append(high[..., -1:] / high[..., :1])
        sums.append(xp.sum(xp.abs(high), axis=-1, keepdims=True) * xp.sqrt(scale))
        # `conj(a[0]) a - a[-1] conj(a reversed)` over `|a[0]|^2` starts with `1 - |k|^2`.
        ends = [xp.stack([conj(x[..., :1]), -x[..., -1:]]) for x in pair]
        rows = [xp.stack([x, conj(xp.flip(x, axis=-1))])[..., :-1] for x in pair]
        weights = doubled.multiply((scale, nothing), (ends[0], ends[1]))
        highs, lows = (xp.unstack(x, axis=0) for x in doubled.multiply(weights, (rows[0], rows[1])))
        pair = doubled.add((highs[0], lows[0]), (highs[1], lows[1]))
        gaps.append(real(pair[0][..., :1]))
    k, gap, total = (xp.concat(parts[::-1], axis=-1) for parts in (found, gaps, sums))

    # What each step's rounding amounts to in the polynomial before it, and in the first.
    errors = 4 * MARGIN * order * epsilon(a) ** 2 * total / gap
    shrunk = xp.cumulative_prod(gap, axis=-1)
    by_matrix = xp.sum(4 * order * total * errors / shrunk, axis=-1) < 1
    growth = xp.cumulative_prod(1 + xp.abs(k), axis=-1)
    error = xp.sum(errors / growth, axis=-1) * growth[..., -1]
    by_margin = error < xp.sqrt(shrunk[..., -1] * (margin / (2 * order)))
    return k, xp.all(gap > 0, axis=-1) & (by_matrix | by_margin)
