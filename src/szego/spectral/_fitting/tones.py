"""The result of the tone finders, and running one over a batch."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._backend import Array
from ..._numerics import sequences
from .._records.record import Record, Slab
from .candidates import Candidates


class Tones(NamedTuple):
    """Sinusoids ``amplitude cos(2 pi frequency n / fs + phase)``, or complex exponentials.

    Attributes
    ----------
    frequencies : array, (..., count)
        Ascending, in the unit of `fs`: in [0, fs/2] for real data, or else in (-fs/2, fs/2].
    amplitudes : array, (..., count)
        0 for a tone that only repeats another.
    phases : array, (..., count)
        Radians at the first sample. NaN if lags were given.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import esprit
    >>> tones = esprit(3 * np.cos(0.2 * np.pi * np.arange(20) + 1), 1)
    >>> print(*np.round(tones, 6))
    [0.1] [3.] [1.]
    """

    frequencies: Array
    amplitudes: Array
    phases: Array


def find_tones(
    record: Record, method: Callable[[Candidates], tuple[Array, Array, Array]], cost: int = 0
) -> Tones:
    """Run a method that gives frequencies in radians a sample, amplitudes and phases."""

    def estimate(slab: Slab) -> tuple[Array, ...]:
        omega, *others = method(Candidates(record, slab))
        return sequences.sorted_by(omega, omega * (record.fs / (2 * math.pi)), *others)

    return Tones(*map(record.context.narrow, record.map(estimate, cost)))
