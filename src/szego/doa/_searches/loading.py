"""Making a covariance matrix invertible, with no more load than its rounding calls for."""

from ..._backend import Array, epsilon, eye, namespace, stop_gradient, tiny
from ..._call import all_finite
from ..._numerics import linalg


def units(power: Array) -> Array:
    """The factors (batch, sensors, 1) that give the channels one power. A dead one gets 0."""
    xp, power = namespace(power), stop_gradient(power)
    heard = power > tiny(power) ** 0.75
    return xp.where(heard, xp.where(heard, power, 1.0) ** -0.5, 0.0)[..., None]


def invertible(R: Array, eps: float) -> Array:
    """For a diagonal of at most about 1, and entries that are good to `eps`."""
    xp, fixed, size = namespace(R), stop_gradient(R), R.shape[-1]
    least, identity = epsilon(R) ** 0.75, eye(size, linalg.diagonal(R))
    level = (linalg.trace(fixed) / size + least)[:, None, None]
    if 4 * size * eps > least:
        definite = all_finite(linalg.cholesky(fixed + least * level * identity), axes=2)
        level = xp.where(definite[:, None, None], level, level * (4 * size * eps / least))
    return R + least * level * identity
