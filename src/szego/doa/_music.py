"""MUSIC: directions whose responses are most nearly orthogonal to the noise subspace."""

from typing import Literal

from .._backend import Array, ArrayLike
from .._call import entry_point
from .._dask import with_dask
from .._subspace import split_subspaces, whiten
from ._arrays.responses import AnyArray
from ._searches.azimuth import search_for
from ._searches.directions import Directions
from ._searches.problem import CORES, Problem, Slab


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
        data = whiten(slab.R, slab.noise_covariance, normalize=problem.normalize)
        # The leading eigenvectors span the sources' responses. The others are orthogonal to them.
        spaces = split_subspaces(data, problem.sources, problem.eps)
        # So the misfit |noise* a|^2 of a response a vanishes at the sources: scan it, and refine.
        misfit = search.scan(spaces, slab)
        return data.good, *search.refine(spaces, slab, misfit)

    return problem.directions(estimate, search.cost)
