"""The short-time Fourier transform."""

import math

from .._backend import Array, ArrayLike, zero_pad
from .._call import (
    Context,
    checks,
    entry_point,
    flatten,
    map_slabs,
    require_memory,
    time_last,
    unflatten,
)
from .._dask import with_dask
from .._numerics import short_time, tapers


@entry_point
@time_last("x")
@with_dask(x=1)
def stft(x: ArrayLike, length: int, hop: int, *, window: tapers.Window = "hann") -> Array:
    """The short-time Fourier transform, which `istft` inverts exactly.

    Frame ``m`` is centred on sample ``m hop``, with zeros beyond the ends, and is not scaled::

        X[k, m] = sum_j window[j] x[m hop - length // 2 + j] exp(-2j pi k j / length)

    That is librosa's, and torch's with ``pad_mode="constant"``, but for one more frame where `hop`
    does not divide ``n``.

    Parameters
    ----------
    x : array, (..., n)
    length : int
        Samples in a frame.
    hop : int
        Samples from one frame to the next.
    window : str, (str, float) or array, (length,)
        As for `szego.spectral.welch`.

    Returns
    -------
    complex array, (..., bins, 1 + ceil(n / hop))
        Real input has ``length // 2 + 1`` bins, and complex input `length`, in the order of the
        FFT. A sample that is not finite spoils only the frames that hold it.

    Examples
    --------
    >>> from szego.filters import stft
    >>> stft([1, 1, 1, 1], 4, 2)[0].real
    array([1.5, 2. , 0.5])
    """
    context = Context({"x": x}, {"window": tapers.array_or_none(window)})
    x = context.array("x", x)
    checks.axes("x", x, "n")
    length, hop = checks.count("length", length), checks.count("hop", hop)
    frames = 1 + -(-x.shape[-1] // hop)
    require_memory(max(math.prod(x.shape[:-1]), 1) * frames * length, length=length, hop=hop)
    require_memory(frames * hop, hop=hop)
    taper = context.narrow(tapers.data_window(context, window, x, length))
    (X,) = map_slabs(
        lambda part: (centred_spectra(part, taper, hop),),
        flatten(x, 1),
        cost=2 * frames * length,
    )
    return unflatten(X, tuple(x.shape[:-1])).mT


def centred_spectra(x: Array, taper: Array, hop: int) -> Array:
    """(batch, n) -> (batch, frames, bins)."""
    n, length = x.shape[-1], taper.shape[-1]
    padded = zero_pad(x, length // 2, -n % hop + length - length // 2)
    return short_time.joined(short_time.spectra(padded, taper, hop), axis=1)
