"""Welch's average of periodograms."""

from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    is_complex,
    namespace,
    slab_size,
    to_double,
)
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    time_last,
    unflatten,
)
from .._dask import with_dask
from .._numerics import abs2, energy, short_time, tapers
from ._records.spectrum import Grid, Spectrum


@entry_point
@time_last("x")
@with_dask(x=1)
def welch(
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: tapers.Window = "hann",
    nperseg: int | None = None,
    noverlap: int | None = None,
    nfft: int | None = None,
    demean: bool = False,
    average: Literal["mean", "median"] = "mean",
) -> Spectrum:
    """The average of the periodograms of overlapping segments.

    It equals `scipy.signal.welch` with ``detrend=False``, or with its default if `demean`, except
    that the frequencies of a complex signal ascend.

    Parameters
    ----------
    x : array, (..., n)
    fs : float
    window : str, tuple or array, (nperseg,)
        "boxcar", "bartlett", "parzen", "hann", "hamming", "blackman", "blackmanharris",
        "flattop"; as in SciPy, ``("kaiser", beta)``, ``("gaussian", std)``, ``("tukey", alpha)``
        or ``("general_hamming", alpha)``; or the weights themselves.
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
        ``frequencies`` (points,) and ``density`` (..., points). There are ``nfft // 2 + 1`` points,
        or `nfft` for complex `x`.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import welch
    >>> f, density = welch(np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000), fs=8000)
    >>> print(f[density.argmax()], (density.sum() * f[1]).round(6))
    1000.0 0.5
    """
    context = Context({"x": x}, {"window": tapers.array_or_none(window)})
    x = context.array("x", x)
    checks.axes("x", x, "n")
    if nperseg is None:
        named = tapers.array_or_none(window) is None or context.array("window", window).ndim != 1
        nperseg = min(256, x.shape[-1]) if named else context.array("window", window).shape[0]
    length = checks.count("nperseg", nperseg)
    checks.at_least("x", x, length, "samples, as many as nperseg")
    overlap = length // 2 if noverlap is None else checks.count("noverlap", noverlap, 0)
    checks.below("noverlap", overlap, length, "samples in a segment")
    size = length if nfft is None else checks.count("nfft", nfft, length)
    require_memory(2 * size, nfft=size)
    grid = Grid(size, fs, real=not is_complex(x))
    demean = checks.flag("demean", demean)
    checks.option("average", average, ("mean", "median"))
    taper = tapers.data_window(context, window, to_double(x[..., :0]), length)
    taper = taper / context.xp.sqrt(energy(taper))

    def slab(x: Array) -> tuple[Array]:
        xp, count = namespace(x), (x.shape[1] - overlap) // (length - overlap)

        def finish(cells: Array) -> Array:
            return xp.sum(abs2(cells), axis=1, keepdims=True) if average == "mean" else abs2(cells)

        parts = short_time.spectra(x, taper, length - overlap, finish, size=size, demean=demean)
        powers = xp.concat(parts, axis=1)
        density = xp.sum(powers, axis=1) / count if average == "mean" else _median(powers)
        return (nan_unless(density, all_finite(x)),)

    cost = x.shape[-1] * size // (length - overlap)  # only a median holds all segments at once
    cost = min(cost, slab_size(x)) if average == "mean" else cost
    (density,) = map_slabs(slab, flatten(x, 1), cost=cost)
    return grid.spectrum(context, unflatten(density, tuple(x.shape[:-1])))


def _median(powers: Array) -> Array:
    """Along axis 1, over its expected value for unit exponential variables, odd in number."""
    count = powers.shape[1]
    ordered = namespace(powers).sort(powers, axis=1)
    expected = sum((-1) ** k / (k + 1) for k in range(count - 1 + count % 2))
    return (ordered[:, (count - 1) // 2, :] + ordered[:, count // 2, :]) / (2 * expected)
