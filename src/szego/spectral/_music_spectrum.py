"""MUSIC's curve over frequency."""

from .._backend import Array, ArrayLike, epsilon, namespace
from .._call import entry_point, time_last
from .._dask import with_dask
from ._fitting.candidates import Candidates
from ._records.record import Given, Record, Slab
from ._records.spectrum import Grid, Spectrum


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def music_spectrum(
    x: ArrayLike,
    count: int,
    *,
    points: int = 512,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Spectrum:
    """The MUSIC pseudo-spectrum ``a* a / (a* X X* a)``, where ``X`` spans the noise subspace.

    It is no density, and is not scaled as one: it is near 1 away from the tones, and the height of
    a peak says how well a tone fits, not how strong it is. An exact fit is large but finite.

    Parameters
    ----------
    x : array, (..., n)
    points : int
        As for `ar_density`.
    count, fs, window, given, demean
        As for `esprit`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import music_spectrum
    >>> f, values = music_spectrum(np.cos(0.2 * np.pi * np.arange(30)), 1, points=11)
    >>> print(f[values.argmax()])
    0.1
    """
    record = Record(x, given=given, demean=demean).tones(count, window, iterate_beyond=1024)
    grid = Grid.of(points, fs, real=record.real)

    def evaluate(slab: Slab) -> tuple[Array]:
        misfit = misfit_by_bin(Candidates(record, slab).signal, grid)
        return (1 / namespace(misfit).clip(misfit, min=4 * epsilon(misfit)),)

    (values,) = record.map(evaluate, cost=record.dimension * grid.size)
    return grid.spectrum(record.context, values, scaled=False)


def misfit_by_bin(signal: Array, grid: Grid) -> Array:
    """The share of each bin's exponential that lies outside the signal subspace."""
    return 1 - namespace(signal).sum(grid.power(signal.mT), axis=1) / signal.shape[1]
