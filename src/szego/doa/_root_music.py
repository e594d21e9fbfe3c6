"""Root-MUSIC: directions from the roots of the MUSIC polynomial."""

from .._backend import Array, ArrayLike
from .._call import entry_point
from .._dask import with_dask
from .._subspace import nearest_roots
from ._arrays.sensor_array import SensorArray, with_positions
from ._searches.directions import Directions
from ._searches.line import UniformLine
from ._searches.problem import CORES, Problem, Slab


@entry_point
@with_dask(**CORES)
def root_music(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
    normalize: bool = False,
) -> Directions:
    """Find directions on a uniform line array from the roots nearest the unit circle.

    It separates close sources at a lower signal-to-noise ratio than `music`, since two roots stay
    apart after their peaks have merged.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array : SensorArray
        A uniform line, as for `esprit`.
    sources, wavelength, noise_covariance, elevation, normalize
        As for `music`.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).

    Examples
    --------
    >>> from szego import correlation, doa
    >>> x = doa.simulate(doa.ula(8), [0.1, 0.2], 200, snr_db=20, seed=0)
    >>> doa.root_music(correlation.covariance(x), doa.ula(8), 2).azimuth.round(2)
    array([0.1, 0.2])
    """
    problem = Problem(
        R,
        with_positions(array),
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
    )
    line = UniformLine(problem, "root_music")

    def estimate(slab: Slab) -> tuple[Array, ...]:
        spaces = problem.subspaces(slab)
        # On a uniform line the misfit |noise* a|^2 is a polynomial in the phase step.
        steps = nearest_roots(
            line.levelled(spaces.noise, slab), problem.sources, line.endfire(slab)
        )
        return spaces.data.good, *line.directions(spaces, slab, steps)

    return problem.directions(estimate, cost=2 * problem.sensors**2)
