"""How a model depends on its lags.

With `a_m` the model of order m, `b_m` that reversed and conjugated, and `T` the lags' matrix::

    d variance = a* dT a
    d a[1:] = -T^-1 (dT a)[1:]            T^-1 = sum_m b_m b_m* / error_m
    d k_m = -b_(m-1)* (dT a_m)[1:] / error_(m-1)

So the gradient by `T` is a sum of outer products, and that by the lags sums its diagonals.
"""

from ..._backend import Array, add_product, cast_like, conj, eye, namespace, native, to_double
from ..._numerics import abs2, adjoint, linalg, safe
from ..._numerics.lags import real_at_zero


def by_lags(
    power: Array, variance: Array, k: Array, by_a: Array, by_variance: Array, by_k: Array
) -> Array:
    """The gradient by the lags, times `power`, which is lag 0. A stopped recursion stays so."""
    xp, (items, order) = namespace(k), k.shape
    k, by_a, by_k = map(to_double, (k, by_a, by_k))
    a = b = xp.broadcast_to(eye(order + 1, k)[:1, :], (items, order + 1))
    ahead, behind = [], []
    for step in xp.unstack(k[..., None], axis=1):
        b = xp.roll(b, 1, axis=1)
        behind.append(b)
        a, b = add_product(a, step, b), add_product(b, conj(step), a)
        ahead.append(a)

    weight = xp.where(variance != 0, by_variance * power, 0.0)
    by_matrix = (weight[:, None] * a)[..., None] * conj(a)[:, None, :]
    if order:
        gaps = xp.concat([xp.ones_like(abs2(k[:, :1])), 1 - abs2(k[:, :-1])], axis=1)
        errors = xp.cumulative_prod(gaps, axis=1)
        taken = native.running_max(xp.astype(xp.flip(k, axis=1) != 0, xp.int8))
        live = ((xp.flip(taken, axis=1) > 0) | (variance != 0)[:, None]) & (errors != 0)
        columns = xp.stack(behind, axis=2)
        own = by_k[..., None] * conj(xp.stack(ahead, axis=1))
        rows = own + (adjoint(columns) @ by_a[..., None]) * conj(a)[:, None, :]
        by_matrix = by_matrix - columns @ (
            cast_like(safe.divide(1.0, errors, live), k)[..., None] * rows
        )
    sums = linalg.diagonal_sums(by_matrix)
    below, above = xp.flip(sums[:, :order], axis=1), conj(sums[:, order + 1 :])
    return real_at_zero(xp.concat([sums[:, order : order + 1], below + above], axis=1))
