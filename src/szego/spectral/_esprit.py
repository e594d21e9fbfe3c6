"""ESPRIT: tones from the shift between a stretch of a record and the next."""

from .._backend import Array, ArrayLike
from .._call import entry_point, time_last
from .._dask import with_dask
from .._numerics import safe
from .._subspace import rotation_eigenvalues
from ._fitting.candidates import Candidates
from ._fitting.tones import Tones, find_tones
from ._records.record import Given, Record


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def esprit(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Tones:
    """Find tones in white noise by total least squares ESPRIT.

    The quickest of the accurate methods, since it searches nothing. Amplitudes and phases are the
    least-squares fit to the whole record at the frequencies found.

    Parameters
    ----------
    x : array, (..., n)
    count : int
        The number of sinusoids in real `x`, or of exponentials in complex `x`. An offset counts as
        a tone at frequency 0, unless `demean`. Any surplus comes out weak, or with amplitude 0.
    fs : float
    window : int, optional
        The size of the correlation matrix, which is averaged over the whole record, forward and
        backward. It must exceed `count`, or twice that for real `x`. By default it is the least of
        ``0.4 n``, ``8 sqrt(n)`` and 1,024; or all the lags, up to 1,024. The time grows with its
        cube. Beyond 1,024 the matrix of samples is not formed, and time and memory are of the order
        of ``n count``: for close tones in a long record, give ``n // 3``.
    given : {"samples", "autocorrelation"}
        Whether `x` holds samples, or lags from 0 on.
    demean : bool
        Whether to allow for an offset, and leave it out of the result.

    Returns
    -------
    Tones
        ``frequencies``, ``amplitudes`` and ``phases``, each (..., count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import esprit
    >>> t = np.arange(40) / 1000
    >>> x = np.cos(2 * np.pi * 100 * t) + 0.5 * np.cos(2 * np.pi * 110 * t + 1)
    >>> frequencies, amplitudes, phases = esprit(x, 2, fs=1000)
    >>> print(frequencies.round(6), amplitudes.round(6))
    [100. 110.] [1.  0.5]
    """
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window, iterate_beyond=1024)
    return find_tones(record, lambda scene: scene.fitted(*by_shift(scene)))


def by_shift(scene: Candidates) -> tuple[Array, Array]:
    signal = scene.signal
    factors = rotation_eigenvalues(signal[:, :-1, :], signal[:, 1:, :])
    return scene.pruned(scene.strongest(safe.angle(factors)))
