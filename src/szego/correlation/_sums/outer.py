"""Sums of outer products of snapshots (batch, sensors, n). One that is not finite is all NaN."""

from ..._backend import Array, cast_like, conj, namespace, real
from ..._backend.products import beyond_tf32
from ..._call import all_finite, map_slabs, nan_unless, where_items
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import adjoint, linalg


def _pays(x: Array, *_: Array) -> bool:
    """BLAS is as fast on many sensors, and puts all cores to work on a single matrix."""
    return bool(x.shape[1] <= (12 if x.shape[0] == 1 else 96))


def _shapes(x: Array, *_: Array) -> Shapes:
    return [((x.shape[0], x.shape[1], x.shape[1]), x)]


def _pulled(x: Array, R: Array, by_R: Array) -> Array:
    by_R = linalg.hermitian_part(where_items(all_finite(R, axes=2), by_R, 0.0))
    wide = beyond_tf32(x, by_R)
    return cast_like(cast_like(by_R, wide) @ wide, x)


def _product(x: Array, shares: Array | None) -> tuple[Array]:
    wide = beyond_tf32(x)
    left = wide if shares is None else wide * shares[:, None, :]
    R = cast_like(linalg.hermitian_part(left @ adjoint(wide)), x)
    R = R * (1 / x.shape[2]) if shares is None else R
    return (nan_unless(R, all_finite(R, axes=2)),)


@primitive(
    kernel="covariance",
    when=_pays,
    rule=Rule("covariance", _shapes, lambda x, R, by_R: (_pulled(x, R, by_R * (2 / x.shape[2])),)),
)
def mean_outer_product(x: Array) -> tuple[Array, ...]:
    return map_slabs(_product, x, None, cost=x.shape[1] * x.shape[2])


def _weighted_adjoint(x: Array, shares: Array, R: Array, by_R: Array) -> tuple[Array, ...]:
    def slab(x: Array, shares: Array, R: Array, by_R: Array) -> tuple[Array, Array]:
        pulled = _pulled(x, R, by_R)
        return pulled * (2 * shares[:, None, :]), real(namespace(x).sum(conj(x) * pulled, axis=1))

    return map_slabs(slab, x, shares, R, by_R, cost=x.shape[1] * x.shape[2])


@primitive(
    kernel="weighted_covariance",
    when=_pays,
    rule=Rule("weighted_covariance", _shapes, _weighted_adjoint, "adjoints.weighted_covariance"),
)
def weighted_outer_product(x: Array, shares: Array) -> tuple[Array, ...]:
    """With `shares` (batch, n), of which none is negative."""
    return map_slabs(_product, x, shares, cost=x.shape[1] * x.shape[2])
