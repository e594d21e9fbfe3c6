"""Capon's minimum-variance density."""

from .._backend import Array, ArrayLike, conj, eye, namespace
from .._call import checks, entry_point, time_last
from .._dask import with_dask
from .._numerics import linalg
from ._records.record import Given, Record, Slab
from ._records.spectrum import Grid, Spectrum


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def capon(
    x: ArrayLike,
    order: int,
    *,
    points: int = 512,
    fs: float = 1.0,
    given: Given = "samples",
    demean: bool = False,
) -> Spectrum:
    """The least power through a filter that passes each frequency, over the filter's bandwidth.

    This is ``(order + 1) / (a* R^-1 a)``, with ``R`` the forward and backward correlation matrix.
    It is sharper than the periodogram of ``order + 1`` samples, and has fewer false peaks than
    `max_entropy`. It has the right level where the density is smooth. At a tone it rises to
    ``order + 1`` times the tone's power, so the area of a sharp peak is too small.

    Parameters
    ----------
    x : array, (..., n)
    order : int
        Of the filter. At most about n / 2; well below that, the estimate is nearly unbiased.
    points, fs
        As for `ar_density`.
    given, demean
        As for `esprit`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> from szego.spectral import capon
    >>> capon([1, 0.5], 1, given="autocorrelation", points=3).density.round(2)
    array([1.5, 1.5, 0.5])
    """
    size = checks.count("order", order, 0) + 1
    record = Record(x, given=given, demean=demean).sized(size, size, f"order {order}")
    grid = Grid.of(points, fs, real=record.real)

    def estimate(slab: Slab) -> tuple[Array]:
        xp, power = namespace(slab.R), linalg.diagonal(slab.R)
        power = xp.mean(power, axis=-1, keepdims=True)
        load = xp.where(power == 0, 1.0, 4 * size * record.matrix_eps(power) * power)
        whitener = linalg.inverse_lower(linalg.cholesky(slab.R + load[..., None] * eye(size, load)))
        density = size / xp.sum(grid.power(conj(whitener)), axis=1)
        unit = slab.scale if record.lags else slab.scale**2
        return (xp.where(power == 0, 0.0, density * unit[:, None]),)

    return grid.spectrum(record.context, *record.map(estimate, cost=size * grid.size))
