"""Splitting a covariance matrix into its signal and noise subspaces."""

from typing import NamedTuple

from .. import _kernels
from .._array import (
    Array,
    conj,
    divide,
    is_complex,
    is_tracked,
    linalg,
    namespace,
    stop_gradient,
    tangent,
    tiny,
)
from .._array.linalg import adjoint

# Up to this size LAPACK's overhead costs more than the work.
_KERNEL_SIZE = 16


class Subspaces(NamedTuple):
    """Eigenvectors of the pencil `R - lambda Rn` as columns, orthonormal under `Rn`."""

    signal: Array
    noise: Array
    span: Array
    """`Rn @ signal`, which spans the responses to the sources."""
    white: bool
    """Whether `Rn` is the identity."""
    good: Array
    """Whether the input was finite and `Rn` positive definite. Other items hold placeholders."""
    margin: Array
    """The gap between the two groups of eigenvalues over the noise's mean; 0 if only rounding."""


def decompose(R: Array, count: int, noise_covariance: Array | None, eps: float) -> Subspaces:
    """Split complex matrices whose entries are good to a relative error of `eps`."""
    xp = namespace(R)
    R, good = _unit_scale(R)
    if noise_covariance is None:
        return white_subspaces(R, count, eps)._replace(good=good)

    colour, usable = _unit_scale(noise_covariance)
    usable = usable & linalg.all_finite(linalg.cholesky(stop_gradient(colour)))
    factor = linalg.cholesky(linalg.or_identity(colour, usable))
    whiten = linalg.inverse_lower(factor)
    R, finite = _unit_scale(whiten @ R @ adjoint(whiten))
    signal, noise, margin = split(R, count, eps)
    good = xp.broadcast_to(good & usable & finite, margin.shape)
    back = adjoint(whiten)
    return Subspaces(back @ signal, back @ noise, factor @ signal, False, good, margin)


def white_subspaces(R: Array, count: int, eps: float) -> Subspaces:
    """Split finite matrices, real or complex, whose noise is white."""
    signal, noise, margin = split(R, count, eps)
    return Subspaces(signal, noise, signal, True, margin >= 0, margin)


def forward_and_backward(R: Array) -> Array:
    """The mean of `R` and of what the same data gives when reversed and conjugated."""
    return (R + conj(namespace(R).flip(R, axis=(-2, -1)))) / 2


def split(R: Array, count: int, eps: float) -> tuple[Array, Array, Array]:
    """The leading `count` eigenvectors, the others, and the margin between them.

    The gradient of `eigh` is infinite where eigenvalues repeat, as those of the noise do. The two
    subspaces have a finite one, which only involves differences across the gap: so decompose a
    constant copy, and add the first-order turn of each subspace towards the other.
    """
    xp, size = namespace(R), R.shape[-1]
    fixed = stop_gradient(R)
    tracked, small = is_tracked(R), size <= _KERNEL_SIZE and is_complex(R)
    compiled = _kernels.run("eigh", fixed) if small and not tracked else None
    values, vectors = compiled or xp.linalg.eigh(fixed)
    noise, signal = vectors[..., :-count], vectors[..., -count:]
    gaps = values[:, None, -count:] - values[:, :-count, None]
    rounding = 2 * eps * xp.max(xp.abs(values), axis=-1)[:, None, None] * size**0.5
    clear = gaps > rounding
    if tracked:
        turn = divide(adjoint(noise) @ tangent(R) @ signal, gaps, clear)
        signal, noise = signal + noise @ turn, noise - signal @ adjoint(turn)
    level = xp.abs(xp.mean(values[:, :-count], axis=-1)) + rounding[:, 0, 0]
    return signal, noise, divide(gaps[:, -1, 0], level, clear[:, -1, 0])


def _unit_scale(R: Array) -> tuple[Array, Array]:
    """The Hermitian part over its mean diagonal, or the identity if that is not finite."""
    xp = namespace(R)
    good = linalg.all_finite(R)
    R = linalg.or_identity(R, good)
    scale = xp.sum(xp.abs(linalg.diagonal(R)) / R.shape[-1], axis=-1)
    R = linalg.hermitian_part(R * (1 / xp.where(scale >= tiny(R), scale, 1.0))[:, None, None])
    good = good & linalg.all_finite(R)
    return linalg.or_identity(R, good), good
