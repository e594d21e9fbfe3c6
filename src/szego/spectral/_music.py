"""MUSIC: tones that are most nearly orthogonal to the noise subspace."""

import math

from .._backend import Array, ArrayLike, arange, as_complex, is_tracked, stop_gradient
from .._call import entry_point, time_last
from .._dask import with_dask
from .._numerics import fourier
from .._subspace import Manifold, climb_peaks, follow_peaks
from ._fitting.candidates import Candidates
from ._fitting.tones import Tones, find_tones
from ._music_spectrum import misfit_by_bin
from ._records.record import Given, Record
from ._records.spectrum import Grid

_POINTS_PER_BIN = 32


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def music(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Tones:
    """Find tones in white noise as the highest peaks of `music_spectrum`, refined off any grid.

    Two tones whose peaks have merged come out as one, beside a weak false one.

    Parameters
    ----------
    x : array, (..., n)
    count, fs, window, given, demean
        As for `esprit`.

    Returns
    -------
    Tones
        ``frequencies``, ``amplitudes`` and ``phases``, each (..., count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import music
    >>> music(3 + np.cos(0.2 * np.pi * np.arange(30)), 1, demean=True).frequencies.round(6)
    array([0.1])
    """
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window, iterate_beyond=1024)
    return find_tones(record, _by_peaks, cost=_POINTS_PER_BIN * record.window * record.dimension)


def _by_peaks(scene: Candidates) -> tuple[Array, Array, Array]:
    xp, size = scene.xp, scene.record.window
    signal = as_complex(scene.signal)
    noise = None if scene.spaces is None else as_complex(scene.spaces.noise)
    points = fourier.fast_length(_POINTS_PER_BIN * size)
    misfit = misfit_by_bin(stop_gradient(signal), Grid(points, 1.0, real=False))
    misfit = xp.concat([misfit[:, points // 2 :], misfit[:, : points // 2 + 1]], axis=-1)

    # The manifold's parameter is the frequency over the Nyquist frequency.
    along = math.pi * (arange(size, misfit)[None, :] - (size - 1) / 2)
    circle = Manifold(xp.zeros_like(along), along)
    grid = arange(points + 1, misfit) * (2 / points) - 1
    t, _ = climb_peaks(noise, circle, misfit, grid, scene.record.dimension, steps=4, signal=signal)
    if is_tracked(signal):
        t = t + follow_peaks(signal if noise is None else noise, circle, t, by_signal=noise is None)
    return scene.fitted(*scene.pruned(scene.first(math.pi * t)))
