"""The inverse of the short-time Fourier transform."""

import math

from .._backend import (
    Array,
    ArrayLike,
    as_complex,
    epsilon,
    known_true,
    namespace,
    native,
    to_length,
)
from .._backend import real as real_part
from .._call import Context, checks, entry_point, flatten, map_slabs, require_memory, unflatten
from .._dask import with_dask
from .._numerics import fourier, short_time, tapers


@entry_point
@with_dask(X=2)
def istft(
    X: ArrayLike,
    length: int,
    hop: int,
    *,
    window: tapers.Window = "hann",
    samples: int | None = None,
    real: bool | None = None,
) -> Array:
    """The signal whose `stft` is `X`, ends included, or else nearest to it in least squares.

    Parameters
    ----------
    X : array, (..., bins, frames)
    length, hop, window
        As given to `stft`. The windows have to overlap so that none of the signal is lost.
    samples : int, optional
        The length of the signal. It is at most, and by default, ``(frames - 1) hop``.
    real : bool, optional
        Whether the signal is real. By default it is if there are ``length // 2 + 1`` bins.

    Returns
    -------
    array, (..., samples)

    Examples
    --------
    >>> from szego.filters import istft, stft
    >>> istft(stft([1, 2, 3, 4, 5], 4, 2), 4, 2, samples=5).round(9)
    array([1., 2., 3., 4., 5.])
    """
    context = Context({"X": X}, {"window": tapers.array_or_none(window)})
    X = as_complex(context.array("X", X))
    checks.axes("X", X, "bins", "frames")
    length, hop = checks.count("length", length), checks.count("hop", hop)
    bins, frames = X.shape[-2:]
    real = bins == length // 2 + 1 if real is None else checks.flag("real", real)
    if bins != (length // 2 + 1 if real else length):
        raise ValueError(
            f"X must have shape (..., bins, frames) with {length // 2 + 1} bins for a real signal "
            f"or {length} for a complex one, got shape {tuple(X.shape)}"
        )
    checks.at_least("X", X, 2, "frames")
    most = (frames - 1) * hop
    samples = most if samples is None else checks.count("samples", samples)
    if samples > most:
        raise ValueError(f"samples must be at most (frames - 1) hop = {most}, got {samples}")
    require_memory(most, hop=hop)
    taper = context.narrow(tapers.data_window(context, window, X, length))
    cover, xp = coverage(taper, frames, hop, samples), context.xp
    if hop > length or known_true(xp.any(xp.isnan(cover)) & xp.all(xp.isfinite(taper))):
        raise ValueError(
            f"hop must let the windows cover every sample, got {hop} for this window of {length}"
        )
    like = real_part(X) if real else X
    (x,) = map_slabs(
        lambda part: (from_centred_spectra(part.mT, taper, hop, cover, like),),
        flatten(X, 2),
        cost=2 * frames * length,
    )
    return unflatten(native.contiguous(x), tuple(X.shape[:-2]))


def coverage(taper: Array, frames: int, hop: int, samples: int) -> Array:
    """The sum of the squared windows at each sample; NaN where that is only rounding."""
    xp, first = namespace(taper), taper.shape[0] // 2
    cover = short_time.overlap_add(xp.broadcast_to(taper * taper, (frames, taper.shape[0])), hop)
    cover = to_length(cover[first:], samples)
    return xp.where(cover > (8 * epsilon(taper) * xp.max(xp.abs(taper))) ** 2, cover, math.nan)


def from_centred_spectra(X: Array, taper: Array, hop: int, cover: Array, like: Array) -> Array:
    """(batch, frames, bins) -> (batch, samples), real or complex as `like` is."""
    first = taper.shape[0] // 2
    frames = fourier.signal(fourier.realisable(X, taper.shape[0], like), taper.shape[0], like)
    return short_time.overlap_add(frames * taper, hop)[:, first : first + cover.shape[0]] / cover
