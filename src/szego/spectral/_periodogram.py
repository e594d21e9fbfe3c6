"""The periodogram, and Welch's average of periodograms."""

from .._array import (
    Array,
    ArrayLike,
    Context,
    abs2,
    checks,
    demeaned,
    energy,
    finite,
    fits,
    flatten,
    fourier,
    is_complex,
    map_slabs,
    mark,
    namespace,
    quiet,
    slab_size,
    unflatten,
    widened,
    windows,
    with_dask,
)
from ._spectrum import Grid, Spectrum
from ._tapers import array_or_none, data_window


@quiet
@with_dask(x=1)
def periodogram(
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: str | ArrayLike = "boxcar",
    nfft: int | None = None,
    demean: bool = False,
) -> Spectrum:
    """The squared magnitude of the whole record's Fourier transform, as a density.

    It equals `scipy.signal.periodogram` with ``detrend=False``, or with its default if `demean`.

    Parameters
    ----------
    x : array, (..., n)
    fs, window, nfft, demean
        As for `welch`, with one segment of n samples.

    Returns
    -------
    Spectrum

    Examples
    --------
    >>> from szego.spectral import periodogram
    >>> periodogram([1, 0, -1, 0], fs=4)
    Spectrum(frequencies=array([0., 1., 2.]), density=array([0. , 0.5, 0. ]))
    """
    samples = Context({"x": x}).array("x", x)
    checks.axes("x", samples, "n")
    return welch(x, fs=fs, window=window, nperseg=samples.shape[-1], nfft=nfft, demean=demean)


@quiet
@with_dask(x=1)
def welch(
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: str | ArrayLike = "hann",
    nperseg: int | None = None,
    noverlap: int | None = None,
    nfft: int | None = None,
    demean: bool = False,
    average: str = "mean",
) -> Spectrum:
    """The average of the periodograms of overlapping segments.

    It equals `scipy.signal.welch` with ``detrend=False``, or with its default if `demean`, except
    that the frequencies of a complex signal ascend.

    Parameters
    ----------
    x : array, (..., n)
    fs : float
    window : str or array, (nperseg,)
        "boxcar", "bartlett", "parzen", "hann", "hamming", "blackman", "blackmanharris",
        "flattop", or the weights themselves.
    nperseg : int, optional
        Samples in a segment. By default 256 or n, whichever is less, or as many as weights.
    noverlap : int, optional
        Samples that neighbouring segments share; half by default.
    nfft : int, optional
        The length to which a segment is filled up with zeros.
    demean : bool
        Whether to remove each segment's mean.
    average : {"mean", "median"}
        The median ignores bursts. It is scaled to be unbiased for Gaussian noise.

    Returns
    -------
    Spectrum
        On ``nfft // 2 + 1`` frequencies, or `nfft` for complex `x`.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import welch
    >>> f, density = welch(np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000), fs=8000)
    >>> print(f[density.argmax()], (density.sum() * f[1]).round(6))
    1000.0 0.5
    """
    context = Context({"x": x}, {"window": array_or_none(window)})
    x = context.array("x", x)
    checks.axes("x", x, "n")
    if nperseg is None:
        named = isinstance(window, str) or context.array("window", window).ndim != 1
        nperseg = min(256, x.shape[-1]) if named else context.array("window", window).shape[0]
    length = checks.count("nperseg", nperseg)
    checks.at_least("x", x, length, "samples, as many as nperseg")
    overlap = length // 2 if noverlap is None else checks.count("noverlap", noverlap, 0)
    checks.below("noverlap", overlap, length, "samples in a segment")
    size = length if nfft is None else checks.count("nfft", nfft, length)
    fits(2 * size, nfft=size)
    grid, demean = Grid(size, fs, real=not is_complex(x)), checks.flag("demean", demean)
    checks.option("average", average, ("mean", "median"))
    taper = data_window(context, window, widened(x[..., :0]), length)
    taper = taper / context.xp.sqrt(energy(taper))

    def slab(x: Array) -> tuple[Array]:
        xp, segments = namespace(x), windows(x, length, length - overlap)
        count, step, parts = segments.shape[1], max(slab_size(x) // size, 1), []
        for start in range(0, count, step):
            part = widened(segments[:, start : min(start + step, count), :])
            power = abs2(fourier.spectrum((demeaned(part) if demean else part) * taper, size))
            parts.append(xp.sum(power, axis=1, keepdims=True) if average == "mean" else power)
        powers = xp.concat(parts, axis=1)
        density = xp.sum(powers, axis=1) / count if average == "mean" else _median(powers)
        return (mark(density, finite(x)),)

    cost = x.shape[-1] * size // (length - overlap)  # only a median holds all segments at once
    cost = min(cost, slab_size(x)) if average == "mean" else cost
    (density,) = map_slabs(slab, flatten(x, 1), cost=cost)
    return grid.spectrum(context, unflatten(density, tuple(x.shape[:-1])))


def _median(powers: Array) -> Array:
    """Along axis 1, over its expected value for unit exponential variables, odd in number."""
    count, ordered = powers.shape[1], namespace(powers).sort(powers, axis=1)
    expected = sum((-1) ** k / (k + 1) for k in range(count - 1 + count % 2))
    return (ordered[:, (count - 1) // 2, :] + ordered[:, count // 2, :]) / (2 * expected)
