"""ESPRIT: directions from the shift between two overlapping subarrays."""

import functools
from typing import Literal

from .._backend import Array, ArrayLike, arange, namespace
from .._call import entry_point
from .._dask import with_dask
from .._numerics import eigen, safe
from .._subspace import paired_eigenvalues, total_least_squares
from ._arrays.sensor_array import SensorArray, with_positions
from ._searches.directions import Directions
from ._searches.grid import UniformGrid
from ._searches.line import UniformLine
from ._searches.problem import CORES, Problem, Slab


@entry_point
@with_dask(**CORES)
def esprit(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike | Literal["search"] = 0.0,
    normalize: bool = False,
) -> Directions:
    """Find directions on a uniform line or grid by total least squares ESPRIT (Roy and Kailath).

    The quickest of the direction finders, since it searches nothing. Its rows are weighted
    towards the middle of the array, which makes it nearly as accurate as `root_music`.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array : SensorArray
        Evenly spaced on a line, in any direction and any order. Beyond half a wavelength apart,
        the alias nearest broadside is returned. Or a level grid, such as a `ura`, on which
        ``elevation="search"`` gives each source's azimuth with its own elevation.
    sources, wavelength, noise_covariance, elevation, normalize
        As for `music`.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).

    Examples
    --------
    >>> from szego import correlation, doa
    >>> x = doa.simulate(doa.ula(8), [-0.2, 0.4], 200, snr_db=20, seed=0)
    >>> doa.esprit(correlation.covariance(x), doa.ula(8), 2).azimuth.round(2)
    array([-0.2,  0.4])
    """
    problem = Problem(
        R,
        with_positions(array),
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
        searches=True,
    )
    if problem.layout.lattice is not None:
        estimate = functools.partial(
            _on_a_grid, problem, UniformGrid(problem, problem.layout.lattice)
        )
    elif problem.search:
        raise ValueError(
            "array must be a level grid of evenly spaced sensors, such as a ura, for esprit with "
            "elevation='search': use music, which takes any geometry"
        )
    else:
        estimate = functools.partial(_on_a_line, problem, UniformLine(problem, "esprit"))
    return problem.directions(estimate, cost=problem.sensors**2)


def _on_a_line(problem: Problem, line: UniformLine, slab: Slab) -> tuple[Array, ...]:
    spaces = problem.subspaces(slab)
    span, live = line.levelled(spaces.span, slab), line.in_order(spaces.data.live)
    rotation = _shift(span[:, :, None, :], live[..., None])
    return spaces.data.good, *line.directions(spaces, slab, safe.angle(eigen.eigenvalues(rotation)))


def _on_a_grid(problem: Problem, grid: UniformGrid, slab: Slab) -> tuple[Array, ...]:
    spaces = problem.subspaces(slab)
    span, live = grid.in_order(spaces.span), grid.in_order(spaces.data.live)
    down = _shift(span, live)
    across = _shift(namespace(span).permute_dims(span, (0, 2, 1, 3)), live.mT)
    return spaces.data.good, *grid.directions(
        spaces, slab, safe.angle(paired_eigenvalues(down, across))
    )


def _shift(span: Array, live: Array) -> Array:
    """The `rotation` in `span[:-1] @ rotation = span[1:]`, whose eigenvalues are the phase steps.

    From one sensor to the next, each source's response only turns. `span` is (batch, sensors,
    lines, sources), and `live` is 0 for sensors to leave out. Noise at a sensor enters two
    neighbouring equations with opposite signs. Weighting them by a parabola, as Kay's frequency
    estimator does, is best for one source and good for several.
    """
    xp, (items, size, lines, count) = namespace(span), span.shape
    place = arange(size - 1, span)[:, None] + 1
    weights = xp.sqrt(place * (size - place)) * (2 / size) * live[:, :-1, :] * live[:, 1:, :]
    earlier, later = (
        xp.reshape(weights[..., None] * side, (items, (size - 1) * lines, count))
        for side in (span[:, :-1, ...], span[:, 1:, ...])
    )
    return total_least_squares(earlier, later)
