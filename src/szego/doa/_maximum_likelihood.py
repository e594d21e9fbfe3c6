"""Weighted subspace fitting, which is maximum likelihood for many snapshots."""

import random
from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    epsilon,
    eye,
    is_tracked,
    may_stop,
    namespace,
    stop_gradient,
    tiny,
    tracing,
)
from .._call import checks, entry_point, require_memory, where_items
from .._dask import with_dask
from .._numerics import adjoint, energy, linalg, sequences
from .._subspace import Subspaces, coincide, fits
from ._arrays.responses import angles_of
from ._arrays.sensor_array import SensorArray, with_positions
from ._searches.coordinates import Space
from ._searches.directions import Directions
from ._searches.fitting import Fitting, fitting_for, settled, white_signal
from ._searches.problem import CORES, Problem, Slab

_SWEEPS = 2


@entry_point
@with_dask(**CORES)
def maximum_likelihood(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike | Literal["search"] = 0.0,
    grid: ArrayLike | None = None,
    normalize: bool = False,
    restarts: int | None = None,
) -> Directions:
    """Find directions on an array of any shape, also of sources that share one waveform.

    It fits all responses at once to the signal eigenvectors, each weighted by
    ``(eigenvalue - noise)**2 / eigenvalue`` (Viberg and Ottersten). With many snapshots that
    reaches `crb`, however the sources are correlated. They are added one at a time from a grid
    and refined together by Newton's method; then each is tried anew, given the others.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array : SensorArray
    sources : int
        Less than the number of sensors. Coherent sources can be told apart only up to about half
        as many.
    wavelength, noise_covariance, elevation, grid, normalize
        As for `music`. A line array always searches the half plane round its broadside.
    restarts : int, optional
        How many other starts to try, for as long as the fit is worse than noise explains. Coherent
        sources and high sidelobes make for false minima. By default 12 for each source, and none
        on a uniform line.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).
        That is False where a source adds no more to the fit than noise might, or if they leave
        over half of the signal unexplained.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import correlation, doa
    >>> ring, same = doa.uca(8, 0.6), np.ones((2, 2))
    >>> x = doa.simulate(ring, [-2.0, 0.4], 200, snr_db=20, seed=0, source_covariance=same)
    >>> doa.maximum_likelihood(correlation.covariance(x), ring, 2).azimuth.round(2)
    array([-2. ,  0.4])
    """
    problem = Problem(
        R,
        with_positions(array),
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
        grid=grid,
        searches=True,
    )
    space = Space(problem)
    seeds = space.grid(grid)
    tries = 0 if problem.layout.order else 12 * problem.sources
    tries = tries if restarts is None else checks.count("restarts", restarts, 0)
    require_memory(16 * tries * problem.sources, restarts=tries)

    def estimate(slab: Slab) -> tuple[Array, ...]:
        spaces = problem.subspaces(slab)
        target, enough = _weighted(spaces)
        fitting = fitting_for(spaces, slab, target)
        fixed = fitting.fixed()
        u = _search(
            fixed, space, space.points(seeds, slab.elevation), slab.elevation, enough, tries
        )
        resolved = _all_count(fixed, u, spaces)
        if is_tracked(fitting.target, slab.positions, slab.elevation):
            u = fitting.tracked(space.chart, space.tilted(u, slab.elevation))
        azimuth, height = angles_of(u)
        return spaces.data.good, azimuth, height if problem.search else slab.elevation, resolved

    return problem.directions(estimate, cost=max(4 * problem.sensors**2, seeds.shape[0]))


def _weighted(spaces: Subspaces) -> tuple[Array, Array]:
    """`S W^(1/2)`, whatever the basis `S`, and the most misfit that noise would leave.

    That falls with the number of snapshots, which shows in the spread of the noise's eigenvalues.
    """
    S, (R, _, _, live, _) = white_signal(spaces), spaces.data
    xp, count = namespace(S), S.shape[-1]
    inside, total = adjoint(S) @ R @ S, linalg.trace(R)
    others = xp.clip(xp.sum(live, axis=-1) - count, min=1.0)
    noise = ((total - linalg.trace(inside)) / others)[:, None, None]
    excess = inside - noise * eye(count, noise)
    half = linalg.whitener(inside, 4 * stop_gradient(total)[:, None, None] + tiny(S) ** 0.25)

    rest = R - S @ excess @ adjoint(S) - noise * live[:, None, :] * eye(S.shape[1], live)
    spread = xp.sum(energy(rest), axis=-1) / others
    usual = count * spread / (xp.abs(noise[:, 0, 0]) + xp.sqrt(spread) + tiny(S))
    return S @ excess @ adjoint(half), 4 * stop_gradient(usual)


def _search(
    fitting: Fitting, space: Space, grid: Array, elevation: Array, enough: Array, restarts: int
) -> Array:
    xp = namespace(grid)
    items, _, count = fitting.target.shape
    rounding = fitting.rounding()

    def completed(others: Array) -> tuple[Array, Array]:
        u = xp.concat([others, fitting.without(others).best(grid)], axis=1)
        return settled(fitting, space, u, elevation)[:2]

    def improved(others: Array, allowed: Array) -> tuple[Array, Array, Array]:
        tried, tried_misfit = completed(others)
        better = allowed & (tried_misfit < misfit * (1 - 1e-9) - rounding)
        return where_items(better, tried, u), where_items(better, tried_misfit, misfit), better

    u, misfit, _ = settled(fitting, space, fitting.best(grid), elevation)
    if count == 1:
        return u
    for _ in range(count - 1):
        u, misfit = completed(u)

    for turn, places in enumerate(_draws(grid.shape[1], count - 1, restarts)):
        if may_stop(sound := misfit <= enough + rounding, turn + 1):
            break
        others = xp.stack([grid[:, place, :] for place in places], axis=1)
        u, misfit, _ = improved(xp.broadcast_to(others, (items, count - 1, 3)), ~sound)

    idle = xp.zeros_like(misfit)
    for turn in range(_SWEEPS * count):
        if may_stop(idle >= count, turn, first=count):
            break
        u = xp.roll(u, -1, axis=1)
        u, misfit, better = improved(u[:, :-1, :], idle < count)
        idle = xp.where(better, 0.0, idle + 1)
    return settled(fitting, space, u, elevation, steps=30, usually=1)[0]  # close ones part slowly


@tracing.constant_when_traced
def _draws(points: int, count: int, restarts: int) -> tuple[tuple[int, ...], ...]:
    draws = random.Random(0)
    return tuple(tuple(draws.randrange(points) for _ in range(count)) for _ in range(restarts))


def _all_count(fitting: Fitting, u: Array, spaces: Subspaces) -> Array:
    """Whether the directions are distinct, each explains more than a chance fit would, and together
    they explain enough.
    """
    xp = namespace(u)
    worth, misfit = fitting.worth(u)
    _, sensors, count = fitting.target.shape
    misfit = misfit + fitting.rounding() + tiny(u) ** 0.25
    repeated = sequences.is_repeat(coincide(fitting.responses(u).mT, fitting.rate(), 1e-3))
    chance = sensors * (misfit / (misfit + xp.min(worth, axis=-1))) ** (sensors - count)
    # The target's power over the noise's is about the margin of the strongest source.
    power, data = xp.sum(energy(fitting.target), axis=-1), spaces.data
    R = stop_gradient(data.R)
    inside = xp.sum(linalg.quadratic_forms(R, stop_gradient(white_signal(spaces))), axis=-1)
    noise = xp.abs(linalg.trace(R) - inside) / (sensors - count) + epsilon(R)
    enough = fits(1 - misfit / (power + tiny(u) ** 0.25), power / noise)
    return (chance < 0.01) & enough & ~xp.any(repeated, axis=-1)
