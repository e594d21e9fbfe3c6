"""ESPRIT: directions from the shift between two overlapping subarrays."""

from .._array import Array, ArrayLike, eigen, entry_point, phase, with_dask
from .._subspace import Subspaces, shift_rotation
from ._directions import Directions
from ._geometry import SensorArray, with_positions
from ._lattice import on_lattice
from ._line import on_uniform_line
from ._problem import CORES, Problem


@entry_point
@with_dask(**CORES)
def esprit(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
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
        return on_lattice(problem, problem.layout.lattice)
    if problem.search:
        raise ValueError(
            "array must be a level grid of evenly spaced sensors, such as a ura, for esprit with "
            "elevation='search': use music, which takes any geometry"
        )
    return on_uniform_line(problem, "esprit", _steps, cost=problem.sensors**2)


def _steps(spaces: Subspaces, _endfire: Array) -> Array:
    return phase(
        eigen.eigenvalues(shift_rotation(spaces.span[:, :, None, :], spaces.data.live[..., None]))
    )
