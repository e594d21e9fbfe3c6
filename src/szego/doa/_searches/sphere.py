"""MUSIC in azimuth and elevation.

A grid that shows every peak would be very fine. So the seeds are of two kinds: the highest
points that lie a beamwidth apart, and the best directions once the earlier ones are projected out
(Mosher and Leahy's recursive MUSIC), which uncovers close sources. Newton's method takes each to a
peak of the spectrum.
"""

import math

from ..._backend import Array, ArrayLike, epsilon, is_tracked, namespace
from ..._call import where_items
from ..._numerics import cis
from ..._subspace import Subspaces, are_sources, best_distinct, coincide, one_source
from .._arrays.responses import angles_of, vectors_at
from .coordinates import Space
from .fitting import Fitting, fitting_for, highest, settled, white_signal
from .problem import Problem, Slab


class OnTheSphere:
    """A `Search` over the directions that the array can tell apart."""

    def __init__(self, problem: Problem, grid: ArrayLike | None) -> None:
        self._space, self._count = Space(problem), problem.sources
        self._points = self._space.grid(grid)[None, ...]
        self.cost = max(problem.sensors**2, self._points.shape[1])

    def scan(self, spaces: Subspaces, slab: Slab) -> Array:
        return 1 - fitting_for(spaces, slab, white_signal(spaces)).fixed().scores(self._points)

    def refine(self, spaces: Subspaces, slab: Slab, misfit: Array) -> tuple[Array, Array, Array]:
        xp, count = namespace(misfit), self._count
        fitting = fitting_for(spaces, slab, white_signal(spaces))
        plain, rate = fitting.fixed(), fitting.rate()
        u, misfit = _peaks(plain, self._space, self._points, -misfit, count, slab.elevation)
        same = coincide(plain.responses(u).mT, rate)
        same = same | one_source(spaces, cis(u @ plain.positions.mT))
        best, fresh = best_distinct(misfit, same, count)
        u = vectors_at(u, xp.where(fresh, best, best[:, :1]))
        resolved = fresh[:, -1] & are_sources(spaces, cis(u @ plain.positions.mT), rate)
        if is_tracked(fitting.target, slab.positions):
            chart = self._space.chart
            u = xp.concat(
                [fitting.tracked(chart, u[:, k : k + 1, :]) for k in range(count)], axis=1
            )
        return *angles_of(u), resolved


def _peaks(
    plain: Fitting, space: Space, grid: Array, scores: Array, count: int, elevation: Array
) -> tuple[Array, Array]:
    """More peaks than `count`, repeats among them, and their misfits: infinite if not reached."""
    xp, rate = namespace(grid), plain.rate()

    def climb(seed: Array) -> tuple[Array, Array]:
        peak, misfit, last = settled(plain, space, seed, elevation)
        return peak, xp.where(last < max(1e-4, 1e4 * epsilon(last)), misfit, math.inf)[:, None]

    # Phases differ by this much, in the mean square, at the first null of a uniform line.
    metric = plain.positions.mT @ plain.positions
    found = []
    beam = math.pi**2 / 3 * plain.positions.shape[1]
    for _ in range(count + 1):
        found.append(climb(highest(scores, grid)))
        apart = grid - found[-1][0]
        scores = xp.where(xp.sum((apart @ metric) * apart, axis=-1) < beam, scores - 1, scores)

    taken = found[0][0]
    for _ in range(count - 1):
        rest = plain.without(taken)
        seed = settled(rest, space, rest.best(grid), elevation)[0]
        found.append(climb(seed))
        same = coincide(plain.responses(xp.concat([found[-1][0], taken], axis=1)).mT, rate)
        taken = xp.concat(
            [taken, where_items(xp.any(same[:, 0, 1:], axis=-1), seed, found[-1][0])], axis=1
        )
    peaks, misfits = (xp.concat(parts, axis=1) for parts in zip(*found, strict=True))
    return peaks, misfits
