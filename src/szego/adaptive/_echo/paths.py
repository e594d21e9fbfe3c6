"""Kalman filters for the echo path in each bin, over the last few frames of what was played.

They follow the model of `kalman`, but set its variances themselves. The noise is their own recent
error, so they slow down while someone talks. The drift is in proportion to the weights. One filter
drifts little and so ends nearer the path; the other follows a path that moves.
"""

from typing import NamedTuple

from ..._backend import (
    Array,
    arange,
    cast_like,
    conj,
    device,
    eye,
    known_true,
    namespace,
    real,
    sliding_windows,
    tiny,
)
from ..._kernels import primitive
from ..._numerics import abs2, safe

FILTERS = 2


class _Rule(NamedTuple):
    slow: float = 1e-4
    fast: float = 5e-3
    """The drift in a frame, over the weights' power."""
    spread: float = 0.05
    """The share of that which goes evenly to all lags."""
    least: float = 0.005
    """The drift of a weight of 0, over that of one as large as the prior."""
    decay: float = 0.9
    """Of the prior, from one lag to the next."""
    noise: float = 0.8
    errors: float = 0.9
    """The smoothing of the noise, and of the errors by which the filters are judged."""
    astray: float = 4.0
    """Weights whose errors have this many times the microphone's power are shrunk."""
    prior: float = 2.0
    """Over the mean gain, which a late echo and a room's resonances exceed."""
    learnt: float = 30.0
    """A talker raises that gain as a louder echo would. So the slow filter's prior stops rising
    with it once its weights hold one part in so many of the gain."""


_RULE = _Rule()


class Paths(NamedTuple):
    weights: Array
    """(batch, lags, filters, bins)"""
    covariance: Array
    """(batch, pairs, filters, bins): the lower triangles, row by row."""
    powers: Array
    """(batch, 3, filters, bins): of the noise, the errors and the microphone."""


def adapted(X: Array, D: Array, offsets: Array, gains: Array, paths: Paths) -> tuple[Array, Paths]:
    """The echo (batch, frames, bins) as foreseen before each frame of `D`, and the new paths.

    `X` has earlier frames in front. `offsets` and `gains` start with their values before the first.
    """
    echo, *fields = _adapted(X, D, offsets, gains, *paths, rule=tuple(_RULE))
    return echo, Paths(*fields)


def foreseen(X: Array, frames: int, offset: Array, paths: Paths) -> Array:
    """The echo in the last so many frames of `X`, with no more learning."""
    xp, lags = namespace(X), paths.weights.shape[1]
    w = xp.sum(paths.weights * _shares(paths.powers[:, 1:2, ...]), axis=2)
    rows = _delayed(X, X.shape[1] - 1, offset, frames + lags - 1)
    windows = xp.flip(sliding_windows(rows.mT, lags), axis=2)
    return xp.linalg.vecdot(conj(w.mT)[:, :, None, :], windows).mT


def _shares(errors: Array) -> Array:
    """Of the filters in the mixture, which all but picks the one with the smaller errors."""
    xp = namespace(errors)
    errors = errors + tiny(errors) ** 0.5
    others = (xp.flip(errors, axis=-2) / xp.sum(errors, axis=-2, keepdims=True)) ** 4
    return others / xp.sum(others, axis=-2, keepdims=True)


def _delayed(X: Array, last: int, offset: Array, count: int) -> Array:
    """So many frames, newest first, from each item's `offset` before the `last`."""
    return _taken(X, last - offset[:, None] - arange(count, offset), axis=1)


def _taken(x: Array, places: Array, axis: int) -> Array:
    """Each item's own `places` (batch, count), given as real numbers, along an axis."""
    xp = namespace(x)
    shape = [x.shape[0], *[1] * (x.ndim - 1)]
    shape[axis] = places.shape[1]
    index = xp.reshape(xp.astype(places, xp.arange(1, device=device(x)).dtype), tuple(shape))
    whole = tuple(shape[axis] if i == axis else size for i, size in enumerate(x.shape))
    return xp.take_along_axis(x, xp.broadcast_to(index, whole), axis=axis)


@primitive(kernel="paths")
def _adapted(
    X: Array,
    D: Array,
    offsets: Array,
    gains: Array,
    w: Array,
    packed: Array,
    powers: Array,
    *,
    rule: tuple[float, ...],
) -> tuple[Array, ...]:
    xp, lags, constants = namespace(X), w.shape[1], _Rule(*rule)
    P, identity = _unpacked(packed, lags), eye(lags, gains)[..., None, None]
    profile = constants.decay ** arange(lags, gains)
    profile = profile * (constants.prior / xp.sum(profile))
    fast = arange(FILTERS, gains)[:, None]
    rates = constants.slow + (constants.fast - constants.slow) * fast
    noise, errors, heard = xp.unstack(powers, axis=1)
    echoes = []
    for t, d in enumerate(xp.unstack(D[:, :, None, :], axis=1)):
        before, gain = gains[:, t : t + 1], gains[:, t + 1 : t + 2]
        shift = offsets[:, t + 1] - offsets[:, t]
        if not known_true((shift == 0) & (before == gain)[:, 0]):
            w, P, left = _moved(w, P, profile, shift)
            fall = xp.clip(safe.divide(gain, before, before > 0), max=1.0)
            least = xp.minimum(gain, before)[..., None, None]
            held = constants.learnt * xp.sum(abs2(w), axis=1, keepdims=True) * (1 - fast)
            free = xp.where(least > 0, safe.divide(least, least + held, least > 0), 1.0)
            rise = (gain[..., None, None] - least) * free**2 * profile[:, None, None]
            rise = rise + least * xp.clip(profile - left, min=0.0)[..., None, None]
            P = P * fall[..., None, None, None] + rise[:, None, ...] * identity

        x = _delayed(X, X.shape[1] - D.shape[1] + t, offsets[:, t + 1], lags)[:, :, None, :]
        error = d - xp.sum(w * x, axis=1)
        echoes.append(xp.sum(_shares(errors) * (d - error), axis=1))
        noise = constants.noise * noise + (1 - constants.noise) * abs2(error)
        errors = constants.errors * errors + (1 - constants.errors) * abs2(error)
        heard = constants.errors * heard + (1 - constants.errors) * abs2(d)

        k = xp.sum(P * conj(x)[:, None, ...], axis=2)
        variance = xp.clip(real(xp.sum(x * k, axis=1)), min=0.0) + noise
        step = k * safe.divide(1.0, variance, variance > tiny(variance) ** 0.5)[:, None, ...]
        astray = errors > constants.astray * heard
        share = xp.where(astray, safe.divide(heard, errors, astray), 1.0)
        w = (w + step * error[:, None, ...]) * safe.sqrt(share)[:, None, ...]
        noise, errors = noise * share, errors * share

        own = abs2(w)
        drift = own + constants.spread * (xp.mean(own, axis=1, keepdims=True) - own)
        drift = rates * (drift + constants.least * (gain * profile)[..., None, None])
        P = P - step[:, :, None, ...] * conj(k)[:, None, ...] + drift[:, None, ...] * identity
        P = (P + conj(xp.permute_dims(P, (0, 2, 1, 3, 4)))) / 2
    return xp.stack(echoes, axis=1), w, _packed(P), xp.stack([noise, errors, heard], axis=1)


def _moved(w: Array, P: Array, profile: Array, shift: Array) -> tuple[Array, Array, Array]:
    """Each of these with lag `i + shift` in the place of lag `i`, or 0 if there is none."""
    xp, lags = namespace(w), profile.shape[0]
    wanted = arange(lags, shift) + shift[:, None]
    source = xp.clip(wanted, 0.0, lags - 1.0)
    kept = cast_like(source == wanted, shift)
    left = _taken(xp.broadcast_to(profile, kept.shape), source, 1) * kept
    kept = kept[..., None, None]
    P = _taken(_taken(P, source, 1), source, 2) * (kept[:, :, None, ...] * kept[:, None, ...])
    return _taken(w, source, 1) * kept, P, left


def _unpacked(packed: Array, lags: int) -> Array:
    xp = namespace(packed)
    lag = xp.arange(lags, device=device(packed))
    row, column = xp.maximum(lag[:, None], lag), xp.minimum(lag[:, None], lag)
    full = xp.take(packed, xp.reshape(row * (row + 1) // 2 + column, (-1,)), axis=1)
    full = xp.reshape(full, (packed.shape[0], lags, lags, *packed.shape[2:]))
    return xp.where((lag[:, None] >= lag)[..., None, None], full, conj(full))


def _packed(P: Array) -> Array:
    return namespace(P).concat([P[:, i, : i + 1, ...] for i in range(P.shape[1])], axis=1)
