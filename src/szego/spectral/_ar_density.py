"""The density of an autoregressive model, which is the one of maximum entropy for its lags."""

from .._backend import Array, is_complex, namespace
from .._call import Vectors, all_finite, entry_point, map_slabs, nan_unless
from .._dask import with_dask
from .._kernels import primitive
from ..prediction import ARModel
from ._records.spectrum import DIRECT_TERMS, Grid, Spectrum


@entry_point
@with_dask(model=(1, 0, 1))
def ar_density(model: ARModel, *, points: int = 512, fs: float = 1.0) -> Spectrum:
    """The density ``variance / |A|**2`` of an autoregressive model.

    With `szego.prediction.lpc` this gives the Yule-Walker, Burg and covariance estimates. A model
    of variance 0 describes pure tones, which have no density: it gives zeros.

    Parameters
    ----------
    model : ARModel
        Or the pair ``(a, variance)``, of shapes (..., order + 1) and (...).
    points : int
        The number of frequencies: from 0 to fs/2 for a real model, or else round the circle. A
        peak narrower than their spacing can fall between them.
    fs : float

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> from szego.spectral import ar_density
    >>> ar_density(([1, -0.5], 1), points=3).density.round(2)
    array([4.  , 1.6 , 0.44])
    """
    if not isinstance(model, tuple) or len(model) not in (2, 3):
        raise TypeError(
            f"model must be an ARModel, as from szego.prediction.lpc, or the tuple (a, variance), "
            f"got {type(model).__name__}"
        )
    given = Vectors({"model.a": model[0]}, {"model.variance": model[1]})
    (a,), (variance,) = given.arrays, given.values
    grid = Grid.of(points, fs, real=not given.complex)
    given.fits(points, points=points)

    frequencies = grid.frequencies(a)
    arrays = given.flat(a), given.flat(variance[..., None]), frequencies / grid.fs
    (density,) = _over_gain(*arrays, grid.weights(frequencies))
    return Spectrum(given.narrow(frequencies), given.narrow(given.unflat(density)))


@primitive(kernel="density", when=lambda a, *_: a.shape[1] <= DIRECT_TERMS)
def _over_gain(a: Array, variance: Array, frequencies: Array, weights: Array) -> tuple[Array, ...]:
    """`weights variance / |A|^2` at the `frequencies` of a `Grid`."""
    grid = Grid.of(frequencies.shape[0], 1.0, real=not is_complex(a))

    def slab(a: Array, variance: Array) -> tuple[Array]:
        xp, gain = namespace(a), grid.power(a)
        power = nan_unless(variance, all_finite(a) & all_finite(variance))
        ratio = power / xp.where((power == 0) & (gain == 0), 1.0, gain)
        return (grid.arranged(ratio, scaled=False) * weights,)

    return map_slabs(slab, a, variance, cost=2 * grid.size)
