"""The cross-spectral densities of a vector autoregressive model."""

from .._backend import Array, as_complex, eye, is_complex, namespace
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
)
from .._numerics import adjoint, linalg
from ..prediction import VectorARModel
from ..prediction._models.vector import coefficients
from ._records.spectrum import Grid, Spectrum


@entry_point
def vector_ar_density(model: VectorARModel, *, points: int = 512, fs: float = 1.0) -> Spectrum:
    """The matrix of densities ``A^-1 covariance A^-*`` of a vector autoregressive model.

    Parameters
    ----------
    model : VectorARModel
        Or the pair ``(a, covariance)``, of shapes (..., order + 1, channels, channels) and
        (..., channels, channels).
    points, fs
        As for `ar_density`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and complex ``density`` (..., channels, channels, points), as from
        `cross_density`.

    Examples
    --------
    >>> from szego.spectral import vector_ar_density
    >>> vector_ar_density(([[[1]], [[-0.5]]], [[1]]), points=3).density.real.round(2)
    array([[[4.  , 1.6 , 0.44]]])
    """
    if not isinstance(model, tuple) or len(model) != 2:
        raise TypeError(
            "model must be a VectorARModel, as from szego.prediction.vector_lpc, or the tuple "
            f"(a, covariance), got {type(model).__name__}"
        )
    context = Context({"model.a": model[0]}, {"model.covariance": model[1]})
    a, covariance = context.wide("model.a", model[0]), context.wide("model.covariance", model[1])
    channels = coefficients("model.a", a)
    checks.square("model.covariance", covariance, channels)
    a, covariance = complex_if_any(a, covariance)
    batch = checks.batch_shape(
        **{"model.a": a.shape[:-3], "model.covariance": covariance.shape[:-2]}
    )
    grid = Grid.of(points, fs, real=not is_complex(a))

    def slab(a: Array, covariance: Array) -> tuple[Array]:
        xp = namespace(a)
        A = xp.permute_dims(grid.response(xp.permute_dims(a, (0, 2, 3, 1))), (0, 3, 1, 2))
        H = linalg.solve(A, eye(channels, A))
        S = linalg.hermitian_part(H @ as_complex(covariance)[:, None, ...] @ adjoint(H))
        good = xp.all(all_finite(a, axes=2), axis=1) & all_finite(covariance, axes=2)
        return (nan_unless(xp.permute_dims(S, (0, 2, 3, 1)), good),)

    arrays = flatten(a, 3, batch), flatten(covariance, 2, batch)
    (S,) = map_slabs(slab, *arrays, cost=2 * grid.size * channels**2)
    return grid.spectrum(context, unflatten(S, batch))
