"""MUSIC's curve over azimuth."""

from .._backend import Array, ArrayLike, epsilon
from .._call import entry_point, nan_unless, unflatten
from .._dask import with_dask
from .._subspace import projected_power
from ._arrays.angles import azimuth_grid
from ._arrays.measured_array import MeasuredArray, measured_response
from ._arrays.responses import AnyArray
from ._searches.problem import CORES, Problem, Slab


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
        responses = slab.manifold.response(azimuths[None, :])
        misfit = projected_power(spaces.noise, responses, problem.context.eps)
        spectrum = 1 / (misfit / problem.sensors + epsilon(misfit) ** 2)
        return spaces.data.good, problem.context.narrow(spectrum)

    good, spectrum = problem.solve(evaluate, cost=problem.sensors * azimuths.shape[0])
    return unflatten(nan_unless(spectrum, good), problem.batch)
