"""The matrix pencil method for decaying sinusoids."""

import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, arange, as_complex, epsilon, namespace, zeros
from .._call import entry_point, time_last
from .._numerics import abs2, adjoint, linalg, safe, sequences, wrap_angle
from .._subspace import rotation_eigenvalues, white_subspaces
from ._records.record import Record, Slab


class Modes(NamedTuple):
    """Terms ``amplitude exp(-decay t) cos(2 pi frequency t + phase)`` at the times ``t = n / fs``.

    For complex data, each has an exponential in place of the cosine.

    Attributes
    ----------
    frequencies : array, (..., count)
        As in `Tones`.
    decays : array, (..., count)
        In the unit of `fs`. Negative for a mode that grows.
    amplitudes, phases : array, (..., count)
        At the first sample.

    Examples
    --------
    >>> from szego.spectral import damped_modes
    >>> damped_modes([8, 4, 2, 1, 0.5, 0.25], 1).decays.round(4)  # ln 2
    array([0.6931])
    """

    frequencies: Array
    decays: Array
    amplitudes: Array
    phases: Array


@entry_point
@time_last("x")
def damped_modes(x: ArrayLike, count: int, *, fs: float = 1.0, window: int | None = None) -> Modes:
    """Find decaying sinusoids in white noise by the matrix pencil method (Hua and Sarkar).

    The poles are the eigenvalues of the shift within the signal subspace of the record's stretches,
    taken forward only. Amplitudes and phases are the least-squares fit to the whole record.

    Parameters
    ----------
    x : array, (..., n)
        It should start where the ringing does.
    count : int
        The number of modes. In real `x`, a plain decay or an offset is one at frequency 0.
    fs, window
        As for `esprit`.

    Returns
    -------
    Modes
        ``frequencies``, ``decays``, ``amplitudes`` and ``phases``, each (..., count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import damped_modes
    >>> t = np.arange(50) / 1000
    >>> modes = damped_modes(2 * np.exp(-30 * t) * np.cos(2 * np.pi * 120 * t + 1), 1, fs=1000)
    >>> np.round(modes, 6).ravel()
    array([120.,  30.,   2.,   1.])
    """
    record = Record(x, fs=fs, given="samples", demean=False, backward=False)
    record.tones(count, window)

    def estimate(slab: Slab) -> tuple[Array, ...]:
        xp = namespace(slab.R)
        signal = white_subspaces(slab.R, record.dimension, record.matrix_eps(slab.R)).signal
        poles = rotation_eigenvalues(signal[:, :-1, :], signal[:, 1:, :])
        omega = wrap_angle(safe.angle(poles))
        growth = xp.log(xp.clip(abs2(poles), min=epsilon(poles) ** 2)) / 2
        if record.real:
            omega, growth, weights = _real_modes(slab.x, omega, growth, xp.imag(poles))
        else:
            weights = _fit(slab.x, omega, growth, xp.ones_like(omega))[0]
        at_start = xp.abs(weights) * xp.exp(-xp.clip(growth, min=0.0) * (record.n - 1))
        frequencies, amplitudes = omega * (fs / (2 * math.pi)), at_start * slab.scale[:, None]
        return sequences.sorted_by(
            omega, frequencies, -growth * fs, amplitudes, safe.angle(weights)
        )

    fields = record.map(estimate, cost=record.dimension * min(record.n, 4096))
    return Modes(*map(record.context.narrow, fields))


def _real_modes(x: Array, omega: Array, growth: Array, side: Array) -> tuple[Array, Array, Array]:
    """Half as many modes as poles: the strongest of the real ones and the conjugate pairs.

    `side` is the poles' imaginary part. The weights are those of cosines.
    """
    xp, count = namespace(x), omega.shape[-1] // 2
    poles = xp.where(side == 0, xp.ones_like(omega), 2.0)
    weights, energies = _fit(x, omega, growth, xp.ones_like(omega))
    strength = xp.where(side < 0, -1.0, poles * abs2(weights) * energies)
    omega, growth, poles = (
        v[:, :count] for v in sequences.sorted_by(-strength, omega, growth, poles)
    )
    omega = xp.where(omega < 0, -omega, omega)
    pairs = [omega, -omega], [growth, growth], [xp.ones_like(poles), poles - 1]
    weights = _fit(x, *(xp.concat(pair, axis=-1) for pair in pairs))[0]
    return omega, growth, poles * weights[:, :count]


def _fit(x: Array, omega: Array, growth: Array, used: Array) -> tuple[Array, Array]:
    """The weights of the `used` exponentials, each scaled to a peak of 1, and their energies."""
    xp, n = namespace(x), x.shape[-1]
    rate = as_complex(growth) + 1j * as_complex(omega)
    top = xp.clip(growth, min=0.0) * (n - 1)
    gram = sums = zeros((), rate)
    for start in range(0, n, 4096):
        piece = as_complex(x[:, start : min(start + 4096, n), None])
        time = (start + arange(piece.shape[1], x))[:, None]
        columns = xp.exp(time * rate[:, None, :] - top[:, None, :]) * used[:, None, :]
        gram, sums = gram + adjoint(columns) @ columns, sums + adjoint(columns) @ piece
    energies = linalg.diagonal(gram)
    return linalg.solve_semidefinite(gram, sums[..., 0], energies), energies
