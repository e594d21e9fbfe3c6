"""Splitting a covariance matrix into its signal and noise subspaces."""

from typing import NamedTuple

from .. import _kernels
from .._array import (
    Array,
    cast_like,
    conj,
    divide,
    eye,
    is_complex,
    is_tracked,
    known_true,
    linalg,
    namespace,
    root,
    stop_gradient,
    tangent,
    tiny,
)
from .._array.linalg import adjoint

# Up to this size LAPACK's overhead costs more than the work.
_KERNEL_SIZE = 16

# A channel with less than this share of the median power is dead.
_DEAD = 1e-3


class Whitened(NamedTuple):
    """Covariance matrices `whitener R whitener*`, in which the noise is white. Their scale is 1."""

    R: Array
    whitener: Array | None
    """None if the noise was white already."""
    factor: Array | None
    """The inverse of that."""
    live: Array
    """(batch, sensors): 1, or 0 for a dead channel, whose row and column are zeros."""
    good: Array
    """Whether the input was finite and `Rn` positive definite. Other items hold placeholders."""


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


def live_channels(power: Array) -> Array:
    """1 or 0 for each of the channels' powers along the last axis. In silence, all are live."""
    xp, power = namespace(power), stop_gradient(power)
    middle = power.shape[-1] // 2
    return cast_like(~(power < _DEAD * xp.sort(power, axis=-1)[..., middle : middle + 1]), power)


def whitened(R: Array, noise_covariance: Array | None, *, normalize: bool = False) -> Whitened:
    """`normalize` first gives all live channels one power."""
    xp = namespace(R)
    R, good = _unit_scale(R)
    power = linalg.diagonal(R)
    live = gains = live_channels(power)
    if normalize:
        gains = divide(1.0, root(power), (live > 0) & (power > tiny(power)))
    altered = normalize or not known_true(live > 0)
    if altered:
        R = R * (gains[:, :, None] * gains[:, None, :])
    if noise_covariance is None:
        return Whitened(R, None, None, live, good)

    colour, usable = _unit_scale(noise_covariance)
    if altered:
        unheard = cast_like(gains == 0, gains)[:, None, :] * eye(R.shape[-1], gains)
        colour = colour * (gains[:, :, None] * gains[:, None, :]) + unheard
    usable = usable & linalg.all_finite(linalg.cholesky(stop_gradient(colour)))
    factor = linalg.cholesky(linalg.or_identity(colour, usable))
    whitener = linalg.inverse_lower(factor)
    R, finite = _unit_scale(whitener @ R @ adjoint(whitener))
    return Whitened(R, whitener, factor, live, xp.broadcast_to(good & usable & finite, R.shape[:1]))


def decompose(data: Whitened, count: int, eps: float) -> Subspaces:
    """Split matrices whose entries are good to a relative error of `eps`."""
    signal, noise, margin = split(data.R, count, eps)
    if not known_true(data.live > 0):
        signal, noise = signal * data.live[..., None], noise * data.live[..., None]
    if data.whitener is None or data.factor is None:
        return Subspaces(signal, noise, signal, margin, data)
    back = adjoint(data.whitener)
    return Subspaces(back @ signal, back @ noise, data.factor @ signal, margin, data)


def white_subspaces(R: Array, count: int, eps: float) -> Subspaces:
    """Split finite matrices, real or complex, whose noise is white."""
    live = namespace(R).ones_like(linalg.diagonal(R))
    return decompose(Whitened(R, None, None, live, live[:, 0] > 0), count, eps)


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
