"""The peaks of the MUSIC spectrum, which are the minima of the misfit `|noise* a(t)|^2`."""

import math

from .._backend import (
    Array,
    cast_like,
    conj,
    epsilon,
    first_order,
    fused,
    namespace,
    real,
    stop_gradient,
    tiny,
)
from .._kernels import primitive
from .._numerics import abs2, energy, linalg, safe, sequences
from .._numerics.linalg import inner
from .decomposition import Subspaces
from .descent import descend
from .manifold import Curve, misfit_near, projected_power

# Lengths along the manifold, as the change of phase across the array.
_PROBE = 0.5
_SETTLED = 1e-4
_SAME = 1e-4

# Responses are alike if each has less than this share of its power outside the other.
_ALIKE = 0.5


def misfit_on_grid(spaces: Subspaces, manifold: Curve, grid: Array) -> Array:
    """`|noise* a|^2` at each point, (batch, points), from whichever subspace is smaller."""
    (sensors, count), responses = spaces.signal.shape[1:], manifold.response(grid[None, :])
    if spaces.data.whitener is None and 2 * count < sensors and epsilon(grid) < 1e-10:
        return sensors - projected_power(stop_gradient(spaces.signal), responses)
    return projected_power(stop_gradient(spaces.noise), responses)


def climb_peaks(
    noise: Array | None,
    manifold: Curve,
    misfit: Array,
    grid: Array,
    count: int,
    steps: int,
    signal: Array | None = None,
    among: Subspaces | None = None,
) -> tuple[Array, Array]:
    """The `count` best peaks in order, from the misfit on a grid, and whether there were that many.

    Each seed takes `steps` steps to its peak, and then looks for a twin that the grid was too
    coarse to show. The highest peak stands in for missing ones. On a manifold that is not angular,
    `t` ends at -1 and 1: a peak beyond is returned where it is, but ranked by the value at the end.

    `signal`, if it completes `noise` to a unitary matrix, may have fewer columns to work with,
    and `noise` may then be None.
    `among` asks for a search that allows for `one_source` with two peaks.
    """
    by_signal = noise is None or (signal is not None and 2 * signal.shape[-1] < noise.shape[-1])
    xp, basis = namespace(grid), stop_gradient(signal if by_signal else noise)
    sensors = basis.shape[1]
    rate = manifold.rate()
    # One seed more than sources: a peak at the seam or the ends of the grid shows up twice.
    wanted = min(count + 1 if among is None else max(3 * count - 1, 2), grid.shape[0])
    (seeds,) = _lowest_minima(misfit, grid, count=wanted)
    t, _, twin = descend(basis, manifold, seeds, steps, by_signal=by_signal)
    if count > 1:
        # The middle one of three close peaks has no twin: try on both sides of it.
        probes = [t + side * _PROBE / xp.clip(rate, min=3.0) for side in (-1, 1) if count > 2]
        t = xp.concat([t, twin, *probes], axis=-1)
    t, last_step, _ = descend(basis, manifold, t, 3, by_signal=by_signal)

    settled = xp.abs(last_step) * xp.clip(rate, min=1.0) <= max(_SETTLED, 1e3 * epsilon(t))
    responses = manifold.response(t)
    same = coincide(responses, rate)
    if among is not None and count > 1:
        same = same | one_source(among, responses)
    preference = 0.0
    if not manifold.angular():
        inside = xp.clip(t, -1.0, 1.0)
        settled = settled | (t != inside)
        responses = manifold.response(inside)
        same = same | (inside[:, :, None] == inside[:, None, :])
        # Of aliases that fit equally, the one nearest 0 wins, and 1 before -1.
        preference = 64 * sensors * epsilon(t) * (xp.abs(t) - t / 64)
    if noise is None:
        misfit = sensors - projected_power(basis, responses) + preference
    else:
        misfit = projected_power(stop_gradient(noise), responses) + preference

    best, fresh = best_distinct(xp.where(settled, misfit, math.inf), same, count)
    t = xp.take_along_axis(t, best, axis=-1)
    return xp.where(fresh, t, t[:, :1]), fresh[:, -1]


def best_distinct(misfit: Array, same: Array, count: int) -> tuple[Array, Array]:
    """The places of the `count` least finite misfits, of which no two are the `same`.

    It also says of each place whether there was such a one left for it.
    """
    xp = namespace(misfit)
    place = xp.argsort(xp.argsort(misfit, axis=-1, stable=True), axis=-1, stable=True)
    fresh = (misfit != math.inf) & ~xp.any(same & (place[:, :, None] > place[:, None, :]), axis=-1)
    best = xp.argsort(xp.where(fresh, place, place + misfit.shape[1]), axis=-1)[:, :count]
    return best, xp.take_along_axis(fresh, best, axis=-1)


def follow_peaks(basis: Array, manifold: Curve, t: Array, *, by_signal: bool = False) -> Array:
    """Zeros that carry the derivative of the peaks at `t`: one Newton step, less its value."""
    _, slope, curvature, *_ = misfit_near(basis, manifold, t, by_signal=by_signal)
    curvature = stop_gradient(curvature)
    scale = namespace(t).max(namespace(t).abs(curvature), axis=-1, keepdims=True)
    sharp = curvature > epsilon(t) * (scale + epsilon(t) * manifold.fixed().rate() ** 2)
    return -safe.divide(first_order(slope), curvature, sharp)


def peaks_are_sources(spaces: Subspaces, manifold: Curve, t: Array) -> Array:
    """`are_sources`, for the points `t`."""
    manifold = manifold.fixed()
    return are_sources(spaces, manifold.response(stop_gradient(t)), manifold.rate())


def are_sources(spaces: Subspaces, responses: Array, rate: Array) -> Array:
    """Whether the rows of `responses` belong to distinct sources.

    When two sources merge, the next peak is a sidelobe. That shows in how little of its response
    lies in the signal subspace: under half as much as for the best point. With few sensors, noise
    can fit some response well. A share `s` is left in `n` dimensions of noise with a chance of
    about `s^n` for each beam; the less the signal eigenvalues stand out, the smaller that must be.
    """
    xp = namespace(responses)
    parts = _parts(spaces, responses)
    share = _share(*map(energy, parts))
    ends = xp.min(share, axis=-1), xp.max(share, axis=-1)
    strong = _is_strong(*ends, spaces.margin, *spaces.noise.shape[1:])
    if responses.shape[1] > 1:
        same = coincide(responses, rate) | _one_source(*parts)
        strong = strong & ~xp.any(sequences.is_repeat(same), axis=-1)
    return strong


def _parts(spaces: Subspaces, responses: Array) -> list[Array]:
    """Their coordinates in the two subspaces, as rows."""
    return [inner(stop_gradient(x), responses.mT).mT for x in (spaces.signal, spaces.noise)]


@fused
def _share(inside: Array, outside: Array) -> Array:
    return inside / (inside + outside)


@fused
def _is_strong(least: Array, most: Array, margin: Array, sensors: int, dimensions: int) -> Array:
    chance = sensors * ((1 - least) ** dimensions - 4 * epsilon(least))
    unlikely = chance < namespace(least).clip(margin, max=1.0) ** 3
    return (margin > 0) & (2 * least >= most) & unlikely & fits(most, margin)


def fits(share: Array, margin: Array) -> Array:
    """Whether the best response has enough of itself in the signal subspace for the model to hold.

    Noise alone can take over half of it only while the eigenvalues barely stand out. A wave that is
    curved, or positions that are wrong, do so at any `margin`.
    """
    return 2 * share * (1 + margin) >= margin


def one_source(spaces: Subspaces, responses: Array) -> Array:
    """For each pair of responses, whether they are nearly the same and stand for one source.

    Two sources, however close, put the difference between their responses in the signal subspace.
    One source and its mirror image or alias leave most of it in the noise's.
    """
    return _one_source(*_parts(spaces, responses))


def _one_source(in_signal: Array, in_noise: Array) -> Array:
    inside, outside = (inner(v.mT, v.mT) for v in (in_signal, in_noise))
    whole = inside + outside
    size, missed = linalg.diagonal(whole), linalg.diagonal(outside)
    rows_and_columns = (x for v in (size, missed) for x in (v[:, :, None], v[:, None, :]))
    twins = _are_twins(whole, outside, *rows_and_columns)
    return twins | twins.mT


@fused
def _are_twins(
    whole: Array, outside: Array, size: Array, other_size: Array, missed: Array, other_missed: Array
) -> Array:
    share = whole / (other_size + tiny(size))  # of the other response in this one
    apart = size - real(share * conj(whole))
    unseen = missed - 2 * real(share * conj(outside)) + abs2(share) * other_missed
    rounding = 16 * epsilon(size) * size
    return (apart < _ALIKE * size) & (2 * unseen > namespace(size).abs(apart) + rounding)


@primitive(kernel="minima")
def _lowest_minima(misfit: Array, grid: Array, *, count: int) -> tuple[Array]:
    """The grid points of the `count` lowest local minima. The lowest fills in for missing ones."""
    xp = namespace(grid)
    falls = misfit[:, 1:] < misfit[:, :-1]
    end = xp.ones_like(falls[:, :1])
    is_minimum = xp.concat([end, falls], axis=-1) & xp.concat([~falls, end], axis=-1)
    depth = xp.where(is_minimum, misfit, math.inf)
    index = xp.argsort(depth, axis=-1, stable=True)[:, :count]
    lowest = xp.argmin(misfit, axis=-1, keepdims=True)
    index = xp.where(xp.take_along_axis(depth, index, axis=-1) < math.inf, index, lowest)
    return (xp.reshape(xp.take(grid, xp.reshape(index, (-1,))), index.shape),)


def coincide(responses: Array, rate: Array, within: float = _SAME) -> Array:
    """For each pair of responses, whether they are one and the same up to a common phase."""
    products = inner(responses.mT, responses.mT)
    sizes = linalg.diagonal(products)
    return _coincide(products, sizes[:, :, None], sizes[:, None, :], rate[:, :, None], within)


@fused
def _coincide(product: Array, size: Array, other: Array, rate: Array, within: float) -> Array:
    tolerance = (within * namespace(rate).clip(rate, max=1.0)) ** 2 + 16 * epsilon(rate)
    return 1 - abs2(product) / (size * other) <= cast_like(tolerance, size)
