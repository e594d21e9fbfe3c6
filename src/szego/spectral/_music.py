"""MUSIC: tones that are most nearly orthogonal to the noise subspace."""

import math

from .._array import (
    Array,
    ArrayLike,
    as_complex,
    clip,
    entry_point,
    epsilon,
    fourier,
    is_tracked,
    namespace,
    ramp,
    stop_gradient,
    time_last,
    with_dask,
)
from .._subspace import Manifold, climb_peaks, follow_peaks
from ._record import Given, Record, Slab
from ._scene import Scene
from ._spectrum import Grid, Spectrum
from ._tones import Tones, find_tones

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
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window)
    return find_tones(record, _by_peaks, cost=_POINTS_PER_BIN * record.window * record.dimension)


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def music_spectrum(
    x: ArrayLike,
    count: int,
    *,
    points: int = 512,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Spectrum:
    """The MUSIC pseudo-spectrum ``a* a / (a* X X* a)``, where ``X`` spans the noise subspace.

    It is no density, and is not scaled as one: it is near 1 away from the tones, and the height of
    a peak says how well a tone fits, not how strong it is. An exact fit is large but finite.

    Parameters
    ----------
    x : array, (..., n)
    points : int
        As for `ar_density`.
    count, fs, window, given, demean
        As for `esprit`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import music_spectrum
    >>> f, values = music_spectrum(np.cos(0.2 * np.pi * np.arange(30)), 1, points=11)
    >>> print(f[values.argmax()])
    0.1
    """
    record = Record(x, given=given, demean=demean).tones(count, window)
    grid = Grid.of(points, fs, real=record.real)

    def evaluate(slab: Slab) -> tuple[Array]:
        misfit = _misfit(Scene(record, slab).spaces.signal, grid)
        return (1 / clip(misfit, min=4 * epsilon(misfit)),)

    (values,) = record.map(evaluate, cost=record.dimension * grid.size)
    return grid.spectrum(record.context, values, scaled=False)


def _misfit(signal: Array, grid: Grid) -> Array:
    """The share of each bin's exponential that lies outside the signal subspace."""
    return 1 - namespace(signal).sum(grid.power(signal.mT), axis=1) / signal.shape[1]


def _by_peaks(scene: Scene) -> tuple[Array, Array, Array]:
    xp, size = scene.xp, scene.record.window
    signal, noise = as_complex(scene.spaces.signal), as_complex(scene.spaces.noise)
    points = fourier.fast_length(_POINTS_PER_BIN * size)
    misfit = _misfit(stop_gradient(signal), Grid(points, 1.0, real=False))
    misfit = xp.concat([misfit[:, points // 2 :], misfit[:, : points // 2 + 1]], axis=-1)

    # The manifold's parameter is the frequency over the Nyquist frequency.
    along = math.pi * (ramp(size, misfit)[None, :] - (size - 1) / 2)
    circle = Manifold(xp.zeros_like(along), along)
    grid = ramp(points + 1, misfit) * (2 / points) - 1
    t, _ = climb_peaks(noise, circle, misfit, grid, scene.record.dimension, steps=4, signal=signal)
    if is_tracked(noise):
        t = t + follow_peaks(noise, circle, t)
    return scene.fitted(*scene.pruned(scene.first(math.pi * t)))
