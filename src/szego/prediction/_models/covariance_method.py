"""The covariance methods: least squares over the samples that have a full past."""

from ..._backend import (
    Array,
    cast_like,
    conj,
    contiguous,
    epsilon,
    eye,
    host_view,
    is_tracked,
    namespace,
    ones,
    real,
    slab_size,
    sliding_windows,
    to_double,
    zeros,
)
from ..._call import map_slabs, nan_unless
from ..._call.batch import replaced_where
from ..._kernels import primitive
from ..._numerics import adjoint, energy, linalg, sequences
from ..._numerics.convolution import convolution
from ...correlation._sums.normal_equations import solve_definite
from ...filters._recursions.schur_cohn import reflections
from .burg import lattice_rounding


def covariance_method(
    x: Array, valid: Array = None, *, order: int, backward_too: bool
) -> tuple[Array, Array, Array]:
    """Minimise the forward errors of (batch, n), and with `backward_too` the backward ones."""
    xp, n = namespace(x), x.shape[1]
    y, scale = sequences.scale_to_peak(to_double(x))
    whole, count = None, n - order
    if valid is not None:  # only the rows that span no gap count
        whole = cast_like(xp.min(sliding_windows(valid, order + 1), axis=-1), real(y))
        count = xp.clip(xp.sum(whole, axis=1), min=1.0)
    (gram,) = _gram(y, order=order) if whole is None else _of_rows(y, whole, order)
    if backward_too:
        gram = gram + conj(xp.flip(gram, axis=(1, 2)))

    a = ones((x.shape[0], 1), y)
    if order:
        a = xp.concat([a, _least_norm(gram[:, 1:, 1:], -gram[:, 1:, 0])], axis=-1)
    a = nan_unless(a, xp.isfinite(scale))

    # From the errors themselves: the quadratic form in `gram` would cancel.
    filters = [a, conj(xp.flip(a, axis=-1))] if backward_too else [a]
    errors = (
        _unexplained(y, f)[0] if whole is None else energy(_errors(y, f) * whole) for f in filters
    )
    error = sum(errors) / len(filters)
    # The samples are rounded, and so is each coefficient, in the precision of the sums.
    exact = error <= (lattice_rounding(x) + order * lattice_rounding(y)) * energy(y)
    variance = xp.where(exact, 0.0, error) / count * scale * scale
    k = reflections(a, epsilon(a))
    return cast_like(a, x), cast_like(variance, real(x)), cast_like(k, x)


@primitive(kernel="gram", when=lambda y, order: y.shape[1] >= 2 * order)
def _gram(y: Array, *, order: int) -> tuple[Array, ...]:
    return _of_rows(y, None, order)


def _of_rows(y: Array, whole: Array, order: int) -> tuple[Array, ...]:
    """The sums of outer products of the rows ``y[t], ..., y[t - order]`` that are `whole`."""
    xp, n, step = namespace(y), y.shape[1], max(slab_size(y) // (order + 1), 1)

    def slab(y: Array, whole: Array) -> tuple[Array]:
        gram = zeros((), y)
        for start in range(0, n - order, step):
            rows = sliding_windows(y[:, start : min(start + step + order, n)], order + 1)
            rows = contiguous(xp.flip(rows, axis=-1))
            if whole is not None:
                rows = rows * whole[:, start : start + rows.shape[1], None]
            gram = gram + adjoint(rows) @ rows
        return (gram,)

    return map_slabs(slab, y, whole, cost=min(n * (order + 1), slab_size(y)))


def _least_norm(gram: Array, b: Array) -> Array:
    """A plain solve will do where the inverse shows that no eigenvalue is near 0."""
    xp, size = namespace(gram), gram.shape[1]
    power = xp.max(linalg.diagonal(gram), axis=-1, keepdims=True)

    def careful(_: Array, gram: Array, b: Array, power: Array) -> tuple[Array]:
        return (linalg.solve_semidefinite(gram, b, power),)

    if host_view(gram) is None or is_tracked(gram):  # which would have to do both
        return careful(None, gram, b, power)[0]
    floor = 100 * linalg.semidefinite_load(size, epsilon(gram)) * power
    sides = xp.concat([b[..., None], xp.broadcast_to(eye(size, gram), gram.shape)], axis=2)
    x, regular = solve_definite(gram, sides, xp.broadcast_to(floor, b.shape))
    regular = regular & (linalg.trace(x[..., 1:]) * floor[:, 0] < 1)
    return replaced_where(~regular, (x[..., 0],), careful, gram, b, power)[0]


@primitive(kernel="unexplained", when=lambda y, a: a.shape[1] <= 128)
def _unexplained(y: Array, a: Array) -> tuple[Array]:
    return (energy(_errors(y, a)),)


def _errors(y: Array, a: Array) -> Array:
    return convolution(y, a)[:, a.shape[1] - 1 : y.shape[1]]
