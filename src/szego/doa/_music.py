"""MUSIC: directions whose responses are most nearly orthogonal to the noise subspace."""

from typing import Literal

from .._array import Array, ArrayLike, entry_point, epsilon, mark, unflatten, with_dask
from .._subspace import decompose, projected_power, whitened
from ._angles import azimuth_grid
from ._azimuth_search import search_for
from ._directions import Directions
from ._measured import MeasuredArray, measured_response
from ._problem import CORES, Problem, Slab
from ._steering import AnyArray


@entry_point
@with_dask(**CORES)
def music(
    R: ArrayLike,
    array: AnyArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike | Literal["search"] = 0.0,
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
    search = search_for(problem, grid)

    def estimate(slab: Slab) -> tuple[Array, ...]:
        # Make the noise white, so that its eigenvalues are equal, and the least.
        data = whitened(slab.R, slab.noise_covariance, normalize=problem.normalize)
        # The leading eigenvectors span the sources' responses. The others are orthogonal to them.
        spaces = decompose(data, problem.sources, problem.eps)
        # So the misfit |noise* a|^2 of a response a vanishes at the sources: scan it, and refine.
        misfit = search.scan(spaces, slab)
        return data.good, *search.refine(spaces, slab, misfit)

    return problem.directions(estimate, search.cost)


@entry_point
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

    def evaluate(slab: Slab) -> tuple[Array, Array]:
        spaces = problem.subspaces(slab)
        misfit = projected_power(spaces.noise, slab.manifold.response(azimuths[None, :]))
        spectrum = 1 / (misfit / problem.sensors + epsilon(misfit) ** 2)
        return spaces.data.good, problem.context.narrow(spectrum)

    good, spectrum = problem.solve(evaluate, cost=problem.sensors * azimuths.shape[0])
    return unflatten(mark(spectrum, good), problem.batch)
