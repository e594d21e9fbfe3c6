"""Solving normal equations, with the solution of least norm where there are many."""

from ..._backend import Array, epsilon, namespace, stop_gradient
from ..._call import all_finite, nan_unless
from ..._call.batch import replaced_where
from ..._kernels import primitive
from ..._numerics import linalg


def by_normal_equations(gram: Array, b: Array, power: Array, eps: float = 0.0) -> Array:
    """`gram^-1 b` for (batch, n, n) and (batch, n, m).

    `power` (batch, n) is the scale of each unknown's row, and `eps` the entries' relative error.
    """
    eps = max(eps, epsilon(gram))
    x, regular = solve_definite(gram, b, 100 * eps**0.75 * stop_gradient(power))

    def careful(_: Array, gram: Array, b: Array, power: Array) -> tuple[Array]:
        x = linalg.solve_semidefinite_columns(gram, b, power, eps)
        return (nan_unless(x, all_finite(gram, axes=2)),)

    return replaced_where(~regular, (x,), careful, gram, b, power)[0]


# Beyond that size LAPACK is as fast.
@primitive(kernel="definite", when=lambda gram, *_: gram.shape[1] <= 64)
def solve_definite(gram: Array, b: Array, floor: Array) -> tuple[Array, ...]:
    """`gram^-1 b` and True where all of Cholesky's pivots are above `floor`; else `b` and False."""
    pivots = linalg.diagonal(linalg.cholesky(stop_gradient(gram))) ** 2
    regular = namespace(gram).all(pivots > floor, axis=-1)
    return linalg.solve(linalg.or_identity(gram, regular), b), regular
