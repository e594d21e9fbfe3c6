"""ESPRIT: directions from the shift between two overlapping subarrays."""

from .._array import Array, ArrayLike, phase, quiet
from .._subspace import Subspaces, rotation_eigenvalues
from ._geometry import SensorArray
from ._line import on_uniform_line
from ._problem import Directions, Problem


@quiet
def esprit(
    R: ArrayLike,
    array: SensorArray,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
) -> Directions:
    """Find directions on a uniform line array by total least squares ESPRIT (Roy and Kailath).

    The quickest of the direction finders, since it searches nothing; a little less accurate than
    `root_music`.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    array : SensorArray
        Evenly spaced on a line, in any direction and any order. Beyond half a wavelength apart,
        the alias nearest broadside is returned.
    sources, wavelength, noise_covariance, elevation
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
        array,
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
    )
    return on_uniform_line(problem, "esprit", _steps, cost=problem.sensors**2)


def _steps(spaces: Subspaces, _endfire: Array) -> Array:
    return phase(rotation_eigenvalues(spaces.span[:, :-1, :], spaces.span[:, 1:, :]))
