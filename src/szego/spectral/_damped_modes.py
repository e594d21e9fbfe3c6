"""Decaying sinusoids, by the matrix pencil method and variable projection.

Y. Hua and T. K. Sarkar, "Matrix pencil method for estimating parameters of exponentially
damped/undamped sinusoids in noise", IEEE Trans. ASSP 38, 1990.
"""

import math
from typing import NamedTuple

from .._backend import Array, ArrayLike, as_complex, cast_like, namespace, real
from .._call import checks, entry_point, time_last
from .._numerics import abs2, safe, sequences, wrap_angle
from .._subspace import rotation_eigenvalues
from ._fitting.modes import first_modes, refined, weighed
from ._records.ringing import Part, Ringing


class Modes(NamedTuple):
    """Terms ``amplitude exp(-decay t) cos(2 pi frequency t + phase)`` at the times ``t = n / fs``.

    For complex data, each has an exponential in place of the cosine.
    `modes_to_samples` adds them up.

    Attributes
    ----------
    frequencies : array, (..., count)
        As in `Tones`.
    decays : array, (..., count)
        In the unit of `fs`. Negative for a mode that grows.
    amplitudes, phases : array, (..., count)
        At the first sample. For several channels they are (..., channels, count).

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
def damped_modes(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    multichannel: bool = False,
    refine: bool = True,
) -> Modes:
    """Find the decaying sinusoids that fit a record best, in the sense of least squares.

    The poles start as the eigenvalues of the shift within the signal subspace of the record's
    stretches (the matrix pencil method, or HSVD), and Newton's method takes them to a minimum.
    Growth is limited to what the precision can express: about 700 e-folds over the record,
    or 80 in single precision.

    Parameters
    ----------
    x : array, (..., n), or with `multichannel` (..., channels, n)
        It should start where the ringing does.
    count : int
        The number of modes, as from `count_modes`. In real `x`, a plain decay or an offset is one
        at frequency 0. A few too many do less harm than too few.
    fs : float
    window : int, optional
        The length of a stretch, which must exceed `count`, or twice that for real `x`. By default
        it is half the record. Memory is of the order of the record times `count`.
    multichannel : bool
        Whether the channels share their poles. They may differ in unit and in noise.
    refine : bool
        If False, the poles stay those of the subspace.

    Returns
    -------
    Modes
        ``frequencies``, ``decays``, ``amplitudes`` and ``phases``, each (..., count). With
        `multichannel` the last two are (..., channels, count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import damped_modes
    >>> t = np.arange(50) / 1000
    >>> modes = damped_modes(2 * np.exp(-30 * t) * np.cos(2 * np.pi * 120 * t + 1), 1, fs=1000)
    >>> np.round(modes, 6).ravel()
    array([120.,  30.,   2.,   1.])
    """
    ringing, refine = Ringing(x, fs=fs, multichannel=multichannel), checks.flag("refine", refine)
    ringing.modes(count, window)
    record, fs = ringing.record, ringing.record.fs

    def estimate(part: Part) -> tuple[Array, ...]:
        xp, narrow = namespace(part.x), record.context.narrow
        poles = rotation_eigenvalues(part.signal[:, :-1, :], part.signal[:, 1:, :])
        scene, rates = first_modes(part.x, poles, part.fastest)
        rates, free = refined(weighed(scene, rates), rates) if refine else (rates, scene.free)
        omega = wrap_angle(xp.imag(rates))
        omega = xp.where(omega < 0, -omega, omega) if record.real else omega
        fields = narrow(omega * (fs / (2 * math.pi))), narrow(-real(rates) * fs), free
        frequencies, decays, free = sequences.sorted_by(omega, *fields)

        # The amplitudes are fitted to the poles as they are stored.
        turn, fall = (as_complex(cast_like(v, omega)) / fs for v in (frequencies, decays))
        basis, count = scene._replace(free=free).basis(2j * math.pi * turn - fall), free.shape[1]
        weights = basis.weights(part.x)[:, :count, :].mT
        sizes = safe.sqrt(abs2(weights)) * (1 + free[:, None, :] if record.real else 1)
        amplitudes = sizes * part.scale[..., None] * xp.exp(-basis.top[:, None, :count])
        return frequencies, decays, narrow(amplitudes), narrow(safe.angle(weights))

    frequencies, decays, *others = ringing.map(estimate, rough=refine)
    return Modes(frequencies, decays, *(v if multichannel else v[..., 0, :] for v in others))
