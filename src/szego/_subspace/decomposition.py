"""Splitting a covariance matrix into its signal and noise subspaces."""

from typing import NamedTuple

from .._backend import (
    Array,
    conj,
    first_order,
    is_complex,
    is_tracked,
    known_true,
    namespace,
    stop_gradient,
)
from .._kernels import primitive
from .._numerics import adjoint, eigen, linalg, safe
from .whitening import Whitened


class Subspaces(NamedTuple):
    """Eigenvectors of the pencil `R - lambda Rn` as columns, orthonormal under `Rn`.

    Their rows for dead channels are zeros.
    """

    signal: Array
    noise: Array
    span: Array
    """`Rn @ signal`, which spans the responses to the sources."""
    margin: Array
    """The gap between the two groups of eigenvalues over the noise's mean; 0 if only rounding."""
    data: Whitened


def split_subspaces(data: Whitened, count: int, eps: float) -> Subspaces:
    """Split matrices whose entries are good to a relative error of `eps`."""
    signal, noise, margin = split_eigenvectors(data.R, count, eps)
    if not known_true(data.live > 0):
        signal, noise = signal * data.live[..., None], noise * data.live[..., None]
    if data.whitener is None or data.factor is None:
        return Subspaces(signal, noise, signal, margin, data)
    back = adjoint(data.whitener)
    return Subspaces(back @ signal, back @ noise, data.factor @ signal, margin, data)


def white_subspaces(R: Array, count: int, eps: float) -> Subspaces:
    """Split finite matrices, real or complex, whose noise is white."""
    live = namespace(R).ones_like(linalg.diagonal(R))
    return split_subspaces(Whitened(R, None, None, live, live[:, 0] > 0), count, eps)


def forward_and_backward(R: Array) -> Array:
    """The mean of `R` and of what the same data gives when reversed and conjugated."""
    return (R + conj(namespace(R).flip(R, axis=(-2, -1)))) / 2


# Up to 16 rows, LAPACK's overhead costs more than the work.
@primitive(kernel="eigh", when=lambda R: R.shape[1] <= 16 and is_complex(R))
def _eigh(R: Array) -> tuple[Array, ...]:
    return eigen.eigh(R)


def split_eigenvectors(R: Array, count: int, eps: float) -> tuple[Array, Array, Array]:
    """The leading `count` eigenvectors, the others, and the margin between them.

    The gradient of `eigh` is infinite where eigenvalues repeat, as those of the noise do. The two
    subspaces have a finite one, which only involves differences across the gap: so decompose a
    constant copy, and add the first-order turn of each subspace towards the other.
    """
    xp, size = namespace(R), R.shape[-1]
    values, vectors = _eigh(stop_gradient(R))
    noise, signal = vectors[..., :-count], vectors[..., -count:]
    gaps = values[:, None, -count:] - values[:, :-count, None]
    rounding = 2 * eps * xp.max(xp.abs(values), axis=-1)[:, None, None] * size**0.5
    clear = gaps > rounding
    if is_tracked(R):
        turn = safe.divide(first_order(adjoint(noise) @ (R @ signal)), gaps, clear)
        signal, noise = signal + noise @ turn, noise - signal @ adjoint(turn)
    level = xp.abs(xp.mean(values[:, :-count], axis=-1)) + rounding[:, 0, 0]
    return signal, noise, safe.divide(gaps[:, -1, 0], level, clear[:, -1, 0])
