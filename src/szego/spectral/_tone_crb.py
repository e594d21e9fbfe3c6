"""The Cramer-Rao bound for tones in white Gaussian noise."""

import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, conj, epsilon, eye, namespace, real
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    nan_unless,
    require_memory,
    unflatten,
)
from .._numerics import cis, linalg
from ._fitting.sinusoids import moment_grams


class ToneVariances(NamedTuple):
    """The least variance of any unbiased estimate of each field of `Tones`.

    Attributes
    ----------
    frequencies, amplitudes, phases : array, (..., count)
        Each in the square of its own unit.

    Examples
    --------
    >>> from szego.spectral import tone_crb
    >>> tone_crb(0.1, 1, 0, 2.0, 100, real=False).amplitudes.round(6)
    array([0.01])
    """

    frequencies: Array
    amplitudes: Array
    phases: Array


@entry_point
def tone_crb(
    frequencies: ArrayLike,
    amplitudes: ArrayLike,
    phases: ArrayLike,
    noise_variance: ArrayLike,
    samples: int,
    *,
    real: bool,
    fs: float = 1.0,
) -> ToneVariances:
    """The exact Cramer-Rao bound for tones whose frequencies, amplitudes and phases are unknown.

    Parameters
    ----------
    frequencies, amplitudes, phases : float or array, (..., count)
        As in `Tones`, broadcast against one another.
    noise_variance : float or array, (...)
        The power ``E|e|**2`` of the white noise.
    samples : int
        The length of the record.
    real : bool
        Whether the record is real sinusoids, or complex exponentials.
    fs : float

    Returns
    -------
    ToneVariances
        Each (..., count). Infinite throughout for tones that cannot be told apart, as when two
        coincide, one has amplitude 0, or a real one is at 0 or fs/2.

    Examples
    --------
    >>> from szego.spectral import tone_crb
    >>> print((tone_crb(0.1, 1, 0, 0.1, 64, real=False).frequencies ** 0.5).round(6))
    [0.000241]
    """
    tones = {"frequencies": frequencies, "amplitudes": amplitudes, "phases": phases}
    context = Context(tones, {"noise_variance": noise_variance})
    xp = context.xp
    n = checks.count("samples", samples)
    fs = checks.positive("fs", fs)
    fields = {name: context.precise(name, value) for name, value in tones.items()}
    shape = checks.batch_shape(count=(1,), **{name: x.shape for name, x in fields.items()})
    if shape[-1] == 0:
        raise ValueError(f"frequencies must have at least one tone, got shape {shape}")
    variance = context.precise("noise_variance", noise_variance)
    checks.not_negative("noise_variance", noise_variance)
    batch = checks.batch_shape(frequencies=shape[:-1], noise_variance=variance.shape)
    f, size, start = (flatten(xp.broadcast_to(x, shape), 1, batch) for x in fields.values())
    require_memory(
        math.prod(batch) * 4 * shape[-1] * (math.isqrt(n) + 3 * shape[-1]),
        samples=n,
        tones=shape[-1],
    )
    good = all_finite(f) & all_finite(size) & all_finite(start)

    bounds = _unit_bounds(f * (2 * math.pi / fs), start, n, checks.flag("real", real))
    known = xp.all(xp.isfinite(bounds) & (size != 0)[:, None, :], axis=(1, 2))[:, None]
    variance = flatten(variance, 0, batch)[:, None]
    power = xp.where(known, size * size, 1.0)
    units = ((fs / (2 * math.pi)) ** 2 / power, 1.0, 1 / power)
    results = (
        xp.where(known, bounds[:, i, :] * unit * variance, math.inf) for i, unit in enumerate(units)
    )
    return ToneVariances(*(context.narrow(unflatten(nan_unless(x, good), batch)) for x in results))


def _unit_bounds(omega: Array, start: Array, n: int, is_real: bool) -> Array:
    """For unit amplitudes and noise, (batch, 3, count): of omega, the amplitudes and the phases."""
    xp, count = namespace(omega), omega.shape[-1]
    # The derivatives by n omega, amplitude and the phase at the middle are i t e, e and i e.
    factors = [(1j, 1), (1, 0), (1j, 0)]
    angles = xp.concat([omega, -omega], axis=-1)
    middle = cis(start + omega * ((n - 1) / 2))
    grams = moment_grams(angles, n)
    turned = conj(middle)[:, :, None]

    def block(u: complex, p: int, v: complex, q: int) -> Array:
        own = u.conjugate() * v * turned * grams[p + q][:, :count, :count] * middle[:, None, :]
        mirrored = (u * v).conjugate() * turned * grams[p + q][:, :count, count:] * turned.mT
        return real(own + mirrored) / 2 if is_real else 2 * real(own)

    rows = [xp.concat([block(*a, *b) for b in factors], axis=-1) for a in factors]
    information = xp.concat(rows, axis=1) - 8 * count * n * epsilon(omega) * eye(3 * count, omega)
    half = linalg.inverse_lower(linalg.cholesky(information))
    half = xp.reshape(half, (half.shape[0], 3 * count, 3, count))
    by_omega, by_phase = half[:, :, 0, :] / n, half[:, :, 2, :]
    parts = [by_omega, half[:, :, 1, :], by_phase - by_omega * ((n - 1) / 2)]
    return xp.stack([xp.sum(part * part, axis=1) for part in parts], axis=1)
