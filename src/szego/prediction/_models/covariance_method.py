"""The covariance methods: least squares over the samples that have a full past."""

from ..._backend import (
    Array,
    cast_like,
    conj,
    contiguous,
    epsilon,
    namespace,
    ones,
    real,
    slab_size,
    sliding_windows,
    to_double,
    zeros,
)
from ..._call import nan_unless
from ..._numerics import adjoint, energy, linalg, sequences
from ..._numerics.convolution import convolution
from ...filters._recursions.schur_cohn import reflections
from .burg import lattice_rounding


def covariance_method(
    x: Array, valid: Array = None, *, order: int, backward_too: bool
) -> tuple[Array, Array, Array]:
    """Minimise the forward errors of (batch, n), and with `backward_too` the backward ones."""
    xp, n = namespace(x), x.shape[1]
    y, scale = sequences.scale_to_peak(to_double(x))
    step = max(slab_size(y) // (order + 1), 1)
    gram, whole, count = zeros((), y), None, n - order
    if valid is not None:  # only the rows that span no gap count
        whole = cast_like(xp.min(sliding_windows(valid, order + 1), axis=-1), real(y))
        count = xp.clip(xp.sum(whole, axis=1), min=1.0)
    for start in range(0, n - order, step):
        rows = sliding_windows(y[:, start : min(start + step + order, n)], order + 1)
        rows = contiguous(xp.flip(rows, axis=-1))
        if whole is not None:
            rows = rows * whole[:, start : start + rows.shape[1], None]
        gram = gram + adjoint(rows) @ rows
    if backward_too:
        gram = gram + conj(xp.flip(gram, axis=(1, 2)))

    a = ones((x.shape[0], 1), y)
    if order:
        past = gram[:, 1:, 1:]
        power = xp.max(linalg.diagonal(past), axis=-1, keepdims=True)
        a = xp.concat([a, linalg.solve_semidefinite(past, -gram[:, 1:, 0], power)], axis=-1)
    a = nan_unless(a, xp.isfinite(scale))

    # From the errors themselves: the quadratic form in `gram` would cancel.
    filters = [a, conj(xp.flip(a, axis=-1))] if backward_too else [a]
    errors = (convolution(y, f)[:, order:n] for f in filters)
    error = sum(energy(e if whole is None else e * whole) for e in errors) / len(filters)
    exact = error <= lattice_rounding(x) * energy(y)
    variance = xp.where(exact, 0.0, error) / count * scale * scale
    k = reflections(a, epsilon(a))
    return cast_like(a, x), cast_like(variance, real(x)), cast_like(k, x)
