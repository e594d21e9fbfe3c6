"""The matrix pencil method for decaying sinusoids."""

import math
from typing import NamedTuple

from .._array import (
    Array,
    ArrayLike,
    abs2,
    as_complex,
    clip,
    epsilon,
    linalg,
    namespace,
    phase,
    quiet,
    ramp,
    stop_gradient,
    wrapped,
    zeros,
)
from .._array.linalg import adjoint
from .._subspace import rotation_eigenvalues, white_subspaces
from ._record import Record, Slab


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
    """

    frequencies: Array
    decays: Array
    amplitudes: Array
    phases: Array


Modes.__module__ = "szego.spectral"  # the name in pickles outlives this file's


@quiet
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
        omega, growth = (
            wrapped(phase(poles)),
            xp.log(clip(abs2(poles), min=epsilon(poles) ** 2)) / 2,
        )
        kind = xp.ones_like(omega)
        if record.real:  # keep the strongest of the real poles and of the conjugate pairs
            side = xp.imag(stop_gradient(poles))
            kind = xp.where(side == 0, kind, 2.0)
            weights, energies = _fit(slab.x, omega, growth, xp.ones_like(kind))
            strength = xp.where(side < 0, -1.0, stop_gradient(kind * abs2(weights) * energies))
            best = xp.argsort(-strength, axis=-1, stable=True)[:, : record.count]
            omega, growth, kind = (
                xp.take_along_axis(a, best, axis=-1) for a in (omega, growth, kind)
            )
            omega = xp.where(omega < 0, -omega, omega)
            pairs = ([omega, -omega], [growth, growth], [xp.ones_like(kind), kind - 1])
            weights = _fit(slab.x, *(xp.concat(pair, axis=-1) for pair in pairs))[0]
        else:
            weights = _fit(slab.x, omega, growth, kind)[0]
        weights = weights[:, : record.count]
        size = kind * xp.abs(weights) * xp.exp(-clip(growth, min=0.0) * (record.n - 1))
        fields = (
            omega * (fs / (2 * math.pi)),
            -growth * fs,
            size * slab.scale[:, None],
            phase(weights),
        )
        order = xp.argsort(stop_gradient(omega), axis=-1, stable=True)
        return tuple(xp.take_along_axis(field, order, axis=-1) for field in fields)

    return Modes(
        *map(
            record.context.narrow, record.map(estimate, cost=record.dimension * min(record.n, 4096))
        )
    )


def _fit(x: Array, omega: Array, growth: Array, used: Array) -> tuple[Array, Array]:
    """The weights of the `used` exponentials, each scaled to a peak of 1, and their energies."""
    xp, n = namespace(x), x.shape[-1]
    rate, top = as_complex(growth) + 1j * as_complex(omega), clip(growth, min=0.0) * (n - 1)
    gram = sums = zeros((), rate)
    for start in range(0, n, 4096):
        piece = as_complex(x[:, start : min(start + 4096, n), None])
        time = (start + ramp(piece.shape[1], x))[:, None]
        columns = xp.exp(time * rate[:, None, :] - top[:, None, :]) * used[:, None, :]
        gram, sums = gram + adjoint(columns) @ columns, sums + adjoint(columns) @ piece
    energies = linalg.diagonal(gram)
    return linalg.solve_semidefinite(gram, sums[..., 0], energies), energies
