"""Dereverberation by weighted prediction error.

T. Nakatani, T. Yoshioka, K. Kinoshita, M. Miyoshi and B.-H. Juang, "Speech dereverberation based on
variance-normalized delayed linear prediction", IEEE Trans. ASLP 18, 2010.
"""

import functools

from .._backend import (
    Array,
    ArrayLike,
    cast_like,
    namespace,
    tiny,
    to_double,
    zero_pad,
)
from .._call import (
    all_finite,
    as_array,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
    where_items,
)
from .._dask import with_dask
from .._numerics import adjoint, energy, linalg
from ..correlation._sums.normal_equations import by_normal_equations
from ..correlation._sums.outer import weighted_outer_product

# A frame's power counts as at least this share of its bin's greatest.
_FLOOR = 1e-10


@entry_point
@with_dask(X=3)
def dereverberate(X: ArrayLike, taps: int = 10, *, delay: int = 3, iterations: int = 3) -> Array:
    """Take the late reverberation out of a short-time Fourier transform (WPE).

    In each bin, what earlier frames of all channels predict is subtracted. A frame counts by the
    inverse of the result's power in it, which is found in turns. A dead or a repeated channel does
    no harm, and frames of zeros, such as padding, are left out and stay zero.

    Parameters
    ----------
    X : array, (..., bins, channels, frames)
        For a recording (channels, n), ``stft(x, 512, 128).swapaxes(-3, -2)``. It needs more than
        ``delay + taps channels`` frames, and several times as many to do well.
    taps : int
        How many earlier frames predict. They should span the late reverberation.
    delay : int
        How many frames back those start. What comes sooner is kept.
    iterations : int

    Returns
    -------
    array, (..., bins, channels, frames)

    Examples
    --------
    >>> import numpy as np
    >>> from szego import filters, prediction
    >>> sound, level = np.random.default_rng(0).standard_normal((2, 1, 4, 2000))
    >>> dry = sound * np.exp(level[0, 0])
    >>> wet = filters.lfilter(1, [1, 0, 0, -0.7], dry)
    >>> bool(np.std(prediction.dereverberate(wet, 2) - dry) < 0.1 * np.std(wet - dry))
    True
    """
    X = as_array("X", X)
    checks.axes("X", X, "bins", "channels", "frames")
    taps, delay = checks.count("taps", taps), checks.count("delay", delay)
    iterations, (channels, frames) = checks.iterations(iterations, 1), X.shape[-2:]
    what = f"frames for {channels} channels of {taps} taps, or all of it is predicted away"
    checks.at_least("X", X, delay + taps * channels + 1, what)
    clean = functools.partial(_cleaned, taps=taps, delay=delay, iterations=iterations)
    (Z,) = map_slabs(clean, flatten(X, 2), cost=(taps + 1) * channels * frames)
    return unflatten(Z, tuple(X.shape[:-2]))


def _cleaned(X: Array, *, taps: int, delay: int, iterations: int) -> tuple[Array]:
    xp, (_, size, frames), good = namespace(X), X.shape, all_finite(X, axes=2)
    Z = Y = to_double(where_items(good, X, 0.0))
    line = zero_pad(Y, delay + taps - 1, 0)
    rows = xp.concat([Y, *(line[..., k : k + frames] for k in range(taps))], axis=1)
    heard = xp.any(Y != 0, axis=1)  # padding would outweigh all else
    for _ in range(iterations):
        power = energy(Z, axis=1)
        most = xp.max(power, axis=1, keepdims=True)
        power = xp.where(most > tiny(most) ** 0.75, xp.maximum(power, _FLOOR * most), 1.0)
        (gram,) = weighted_outer_product(rows, xp.where(heard, 1 / power, 0.0))
        own = gram[:, size:, size:]
        weights = by_normal_equations(own, gram[:, size:, :size], linalg.diagonal(own))
        Z = Y - adjoint(weights) @ rows[:, size:, :]
    return (nan_unless(cast_like(xp.where(heard[:, None, :], Z, 0.0), X), good),)
