"""MUSIC: directions whose responses are most nearly orthogonal to the noise subspace."""

import math

from .._array import (
    Array,
    ArrayLike,
    cast_to,
    clip,
    epsilon,
    is_tracked,
    mark,
    namespace,
    quiet,
    ramp,
    stop_gradient,
    unflatten,
    with_dask,
)
from .._subspace import (
    Table,
    descend,
    find_peaks,
    follow_peaks,
    projected_power,
    stand_out,
)
from ._angles import azimuth_grid
from ._line import by_sine, from_sine
from ._measured import MeasuredArray, measured_response, sector
from ._problem import CORES, Directions, Problem, View
from ._sphere import on_the_sphere
from ._steering import AnyArray

_POINTS_PER_BEAM = 16
_WIDEST_CELL = math.radians(2)


@quiet
@with_dask(**CORES)
def music(
    R: ArrayLike,
    array: AnyArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
    grid: ArrayLike | None = None,
    normalize: bool = False,
) -> Directions:
    """Find directions on an array of any shape, as the highest peaks of `music_spectrum`.

    A line array cannot tell front from back, so it searches the half plane round its broadside:
    the one that holds +x, or +y for a line along x. For a `ula` that is -pi/2 to pi/2.

    The snapshots behind `R` must be complex: baseband samples, or one bin of a short-time Fourier
    transform. Real snapshots give a real `R`, whose spectrum is symmetric about broadside. Sources
    that share one waveform count as one, and are not found: see `smooth` and `maximum_likelihood`.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
        From `szego.correlation.covariance`.
    array : SensorArray or MeasuredArray
    sources : int
        Less than the number of sensors.
    wavelength : float or array, (...)
        In the unit of the positions. Give one for each frequency bin to do all bins in one call.
    noise_covariance : array, (..., sensors, sensors), optional
        Positive definite; its scale does not matter. By default the noise is white.
    elevation : float or array, (...), or "search"
        The known elevation of the sources, in radians; or find it too, on any array but a line. A
        flat array searches the half space above it, or if upright, the one that holds +x.
    grid : array, (points,), optional
        Azimuths that seed the search, in radians; the angles are refined off it. The default has
        16 points to a beamwidth at the shortest wavelength. Wavelengths on a GPU are not read:
        they are taken to be no shorter than the spacing of the sensors. A grid that lies mostly
        behind a line array selects that half plane. With "search" it is (points, 2), of azimuths
        and elevations, and the default has 4 points to a beamwidth each way.
    normalize : bool
        Whether to scale all channels to one power first, which undoes unequal gains. A dead
        channel is left out in any case.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).

    Examples
    --------
    >>> from szego import correlation, doa
    >>> ring = doa.uca(8, 0.6)
    >>> x = doa.simulate(ring, [-2.0, 0.4], 200, snr_db=20, seed=0)
    >>> doa.music(correlation.covariance(x), ring, 2).azimuth.round(2)
    array([-2. ,  0.4])
    """
    problem = Problem(
        R,
        array,
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
        grid=grid,
        searches=True,
    )
    if problem.search:
        return on_the_sphere(problem, grid)
    if isinstance(array, MeasuredArray):
        return _on_a_table(problem, array, grid)
    if problem.layout.broadside is None:
        return _round_the_circle(problem, grid)
    return _along_a_line(problem, problem.layout.broadside, grid)


@quiet
@with_dask(**CORES)
def music_spectrum(
    R: ArrayLike,
    array: AnyArray,
    sources: int,
    grid: ArrayLike,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
    normalize: bool = False,
) -> Array:
    """The MUSIC pseudo-spectrum ``a* a / (a* X X* a)`` at the azimuths of `grid`.

    ``a`` is the array's response and ``X`` holds the noise eigenvectors of ``R - lambda Rn``,
    with ``X* Rn X = I`` and ``Rn`` scaled to a mean diagonal of 1. The height of a peak says how
    well a direction fits, not how strong its source is. An exact fit is large but finite.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    grid : array, (points,)
        Azimuths in radians.
    array, sources, wavelength, noise_covariance, elevation, normalize
        As for `music`.

    Returns
    -------
    array, (..., points)

    Examples
    --------
    >>> from szego import correlation, doa
    >>> x = doa.simulate(doa.ula(8), [0.4], 200, snr_db=20, seed=0)
    >>> spectrum = doa.music_spectrum(correlation.covariance(x), doa.ula(8), 1, [0.0, 0.4, 0.8])
    >>> int(spectrum.argmax())
    1
    """
    problem = Problem(
        R,
        array,
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
        grid=grid,
    )
    azimuths = azimuth_grid(problem.context, grid, 1)

    if isinstance(array, MeasuredArray):
        measured_response(array, problem.context, "grid", azimuths)  # which checks its sector

    def evaluate(view: View) -> tuple[Array]:
        misfit = projected_power(view.spaces.noise, view.manifold.response(azimuths[None, :]))
        spectrum = 1 / (misfit / problem.sensors + epsilon(misfit) ** 2)
        return (cast_to(spectrum, problem.context.real_dtype),)

    good, spectrum = problem.solve(evaluate, cost=problem.sensors * azimuths.shape[0])
    return unflatten(mark(spectrum, good), problem.batch)


def _round_the_circle(problem: Problem, grid: ArrayLike | None) -> Directions:
    seeds, steps = _seeds(problem, grid, math.pi)
    seeds, cost = problem.context.xp.sort(seeds), problem.scan_cost(seeds.shape[0])
    if found := problem.compiled("music", seeds, steps=steps, cost=cost):
        return found

    def estimate(view: View) -> tuple[Array, Array, Array]:
        azimuth, found = find_peaks(view.spaces, view.manifold, seeds, None, steps)
        resolved = found & stand_out(view.spaces, view.manifold, azimuth)
        return azimuth + _motion(view, azimuth), view.elevation, resolved

    return problem.directions(estimate, cost)


def _along_a_line(problem: Problem, broadside: float, grid: ArrayLike | None) -> Directions:
    """Search over the sine of the angle from broadside, or if the line may have bent, the angle."""
    xp, loose = problem.context.xp, problem.layout.loose
    (seeds, steps), usable = _seeds(problem, grid, math.pi / 2 if loose else 1.0), None
    ahead = problem.context.precise("positions", broadside)
    if grid is not None:
        seeds, usable, facing = _fold(problem, seeds - broadside)
        ahead, seeds = (
            ahead + (1 - facing) * (math.pi / 2),
            xp.asin(clip(seeds, max=1.0)) if loose else seeds,
        )
    cost = problem.scan_cost(seeds.shape[0])
    if not (loose or problem.layout.crooked) and (
        found := problem.compiled("music", seeds, ahead, steps=steps, cost=cost)
    ):
        return found

    def straight(view: View) -> tuple[Array, Array, Array]:
        spaces, manifold, _, height = view
        line = by_sine(manifold, ahead).fixed()
        sine, found = find_peaks(spaces, line, seeds, usable, steps)
        angle, resolved = from_sine(spaces, line, sine)
        azimuth, free = ahead + angle, xp.abs(sine) < 1
        if problem.layout.crooked:
            exact = descend(stop_gradient(spaces.noise), manifold.fixed(), azimuth, 2)[0]
            azimuth = xp.where(free, exact, azimuth)
        return azimuth + _motion(view, azimuth, free), height, found & resolved

    def bent(view: View) -> tuple[Array, Array, Array]:
        spaces, manifold, _, height = view
        azimuth, found = find_peaks(spaces, manifold, ahead + seeds, usable, steps)
        azimuth = ahead + xp.asin(xp.sin(azimuth - ahead))  # a peak beyond endfire has a twin here
        azimuth = descend(stop_gradient(spaces.noise), manifold.fixed(), azimuth, 2)[0]
        resolved = found & stand_out(spaces, manifold, azimuth)
        return azimuth + _motion(view, azimuth), height, resolved

    return problem.directions(bent if loose else straight, cost)


def _motion(view: View, azimuth: Array, free: Array | None = None) -> Array | float:
    """Zeros that carry the derivative of the peaks that are `free` to move."""
    if not is_tracked(view.spaces.noise, view.positions, view.elevation):
        return 0.0
    motion = follow_peaks(view.spaces.noise, view.manifold, azimuth)
    return motion if free is None else namespace(motion).where(free, motion, 0.0)


def _on_a_table(problem: Problem, array: MeasuredArray, grid: ArrayLike | None) -> Directions:
    xp, (first, last, rate) = problem.context.xp, sector(array)
    if grid is None:
        cell = min(2 * math.pi / (_POINTS_PER_BEAM * max(rate, 1.0)), _WIDEST_CELL)
        cells = max(math.ceil((last - first) / cell), 4 * problem.sources)
        seeds = first + ramp(cells + 1, problem.positions) * ((last - first) / cells)
    else:
        seeds = xp.sort(stop_gradient(azimuth_grid(problem.context, grid, problem.sources + 1)))
        measured_response(array, problem.context, "grid", seeds)  # which checks its sector

    def estimate(view: View) -> tuple[Array, Array, Array]:
        spaces, pieces, _, height = view
        assert isinstance(pieces, Table)
        azimuth, found = find_peaks(spaces, pieces, seeds, None, 8)
        azimuth = clip(pieces.within(azimuth + _motion(view, azimuth)), first, last)
        return azimuth, height, found & stand_out(spaces, pieces, azimuth)

    return problem.directions(estimate, cost=problem.scan_cost(seeds.shape[0]))


def _seeds(problem: Problem, grid: ArrayLike | None, reach: float) -> tuple[Array, int]:
    """The caller's grid, or else one from `-reach` to `reach`; and the steps that a seed needs."""
    if grid is not None:
        return stop_gradient(azimuth_grid(problem.context, grid, problem.sources + 1)), 8
    cell = problem.cell(_POINTS_PER_BEAM, _WIDEST_CELL, 1)
    cells = max(math.ceil(2 * reach / cell), 4 * problem.sources)
    return ramp(cells + 1, problem.positions) * (2 * reach / cells) - reach, 3


def _fold(problem: Problem, angle: Array) -> tuple[Array, Array, Array]:
    """Ascending sines from the broadside searched, which of them are on its side, and its sign."""
    xp = problem.context.xp
    ahead = xp.cos(angle)
    facing = xp.where(xp.mean(ahead) < -0.1 * xp.mean(xp.abs(ahead)), -1.0, xp.ones_like(ahead[0]))
    usable = facing * ahead > -1e-6
    sine = xp.where(usable, facing * xp.sin(angle), 2.0)
    order = xp.argsort(sine)
    return xp.take(sine, order), xp.take(usable, order), facing
