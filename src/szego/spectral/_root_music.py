"""Root-MUSIC: tones from the roots of the MUSIC polynomial."""

import math

from .._backend import Array, ArrayLike, as_complex
from .._call import entry_point, time_last
from .._dask import with_dask
from .._subspace import nearest_roots
from ._fitting.candidates import Candidates
from ._fitting.tones import Tones, find_tones
from ._records.record import Given, Record


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def root_music(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Tones:
    """Find tones in white noise from the roots of the MUSIC polynomial nearest the unit circle.

    It separates close tones at a lower signal-to-noise ratio than `music`.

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
    >>> from szego.spectral import root_music
    >>> root_music(np.exp(-2j * np.pi * 0.2 * np.arange(20)), 1).frequencies.round(6)
    array([-0.2])
    """
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window)
    return find_tones(record, _by_roots, cost=2 * record.window**2)


def _by_roots(scene: Candidates) -> tuple[Array, Array, Array]:
    everywhere = scene.xp.full_like(scene.noise_variance, math.pi)
    assert scene.spaces is not None
    omega = nearest_roots(as_complex(scene.spaces.noise), scene.record.dimension, everywhere)
    return scene.fitted(*scene.pruned(scene.first(omega)))
