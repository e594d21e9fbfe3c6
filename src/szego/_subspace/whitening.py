"""Making the noise in covariance matrices white, and leaving out dead channels."""

from typing import NamedTuple

from .._backend import (
    Array,
    cast_like,
    eye,
    known_finite,
    known_true,
    namespace,
    stop_gradient,
    tiny,
)
from .._call import all_finite
from .._numerics import abs2, adjoint, linalg, safe, sequences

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


def live_channels(power: Array) -> Array:
    """1 or 0 for each of the channels' powers along the last axis. In silence, all are live."""
    power = stop_gradient(power)
    return cast_like(~(power < _DEAD * sequences.upper_median(power)), power)


def _live(R: Array, noise_covariance: Array | None, normalize: bool) -> Array:
    """A faint channel still counts if it is just free of noise, or if its gain will be raised."""
    xp, R = namespace(R), stop_gradient(R)
    power = linalg.diagonal(R)
    live = live_channels(power)
    if known_true(live > 0):
        return live
    heard = power > tiny(power) ** 0.5
    if noise_covariance is not None:
        noise = linalg.diagonal(stop_gradient(noise_covariance))
        ratio = safe.divide(power, noise, noise > 0)
        live = xp.where(heard & (ratio > 2 * sequences.upper_median(ratio)), 1.0, live)
    if normalize:
        inverse = safe.divide(1.0, power, heard)
        shared = abs2(R) * (1 - eye(R.shape[-1], power)) * inverse[:, :, None] * inverse[:, None, :]
        coherence = xp.max(shared, axis=-1)
        live = xp.where(2 * coherence > sequences.upper_median(coherence), 1.0, live)
    return live


def whiten(
    R: Array, noise_covariance: Array | None, *, normalize: bool = False, any_scale: bool = False
) -> Whitened:
    """`normalize` first gives all live channels one power.

    A caller whose results are the same at `any_scale` is spared that scale's derivative.
    """
    xp = namespace(R)
    R, good = _unit_scale(R, fixed=any_scale)
    power = linalg.diagonal(R)
    live = gains = _live(R, noise_covariance, normalize)
    if normalize:
        gains = safe.divide(1.0, safe.sqrt(power), (live > 0) & (power > tiny(power)))
    altered = normalize or not known_true(live > 0)
    if altered:
        R = R * (gains[:, :, None] * gains[:, None, :])
    if noise_covariance is None:
        return Whitened(R, None, None, live, good)

    colour, usable = _unit_scale(noise_covariance)
    if altered:
        unheard = cast_like(gains == 0, gains)[:, None, :] * eye(R.shape[-1], gains)
        colour = colour * (gains[:, :, None] * gains[:, None, :]) + unheard
    usable = usable & all_finite(linalg.cholesky(stop_gradient(colour)), axes=2)
    factor = linalg.cholesky(linalg.or_identity(colour, usable))
    whitener = linalg.inverse_lower(factor)
    R, in_range = _unit_scale(whitener @ R @ adjoint(whitener))
    return Whitened(
        R, whitener, factor, live, xp.broadcast_to(good & usable & in_range, R.shape[:1])
    )


def _unit_scale(R: Array, *, fixed: bool = False) -> tuple[Array, Array]:
    """The Hermitian part over its mean diagonal, or the identity if that is not finite."""
    xp = namespace(R)
    R, finite = _finite(R)
    power = linalg.diagonal(stop_gradient(R) if fixed else R)
    scale = xp.sum(xp.abs(power) / R.shape[-1], axis=-1)
    half = R * (0.5 / xp.where(scale >= tiny(R), scale, 1.0))[:, None, None]
    R, in_range = _finite(half + adjoint(half))
    return R, finite & in_range


def _finite(R: Array) -> tuple[Array, Array]:
    if known_finite(R):
        return R, namespace(R).ones_like(R[:, 0, 0], dtype=namespace(R).bool)
    good = all_finite(R, axes=2)
    return linalg.or_identity(R, good), good
