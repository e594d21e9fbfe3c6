"""Thomson's multitaper estimate.

D. J. Thomson, "Spectrum estimation and harmonic analysis", Proc. IEEE 70, 1982.
"""

import math
from typing import Any

from .._backend import Array, ArrayLike, epsilon, fused, is_complex, namespace, tiny, to_double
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
from .._kernels import primitive
from .._numerics import abs2, energy, fourier, safe, sequences
from ._records.confidence import bounded, checked_level
from ._records.slepian import concentrations, degrees, slepian
from ._records.spectrum import Grid

_ROUNDS = 40


@entry_point
@time_last("x")
@with_dask(x=1)
def multitaper(
    x: ArrayLike,
    *,
    bandwidth: float = 4.0,
    fs: float = 1.0,
    count: int | None = None,
    adaptive: bool = False,
    nfft: int | None = None,
    demean: bool = False,
    confidence: float | None = None,
) -> Any:
    """The mean of the periodograms under Slepian's tapers (DPSS): a PSD for one short record.

    Parameters
    ----------
    x : array, (..., n)
    bandwidth : float
        The time-half-bandwidth product NW. The density is smoothed over that many times ``fs / n``
        either way. It is less than ``n / 2``.
    fs : float
    count : int, optional
        The number of tapers. By default ``2 bandwidth - 1``: further ones leak.
    adaptive : bool
        Whether to use Thomson's weights, which drop the leakier tapers where the density is low.
        It is for a density that spans more than about 30 dB.
    nfft, demean, confidence
        As for `welch`.

    Returns
    -------
    Spectrum, or with `confidence` Bounded
        ``frequencies`` (points,) and ``density`` (..., points).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import multitaper
    >>> f, density = multitaper(np.sin(2 * np.pi * 100 * np.arange(1000) / 1000), fs=1000)
    >>> print(f[density > 0.01][[0, -1]], density.sum().round(3))
    [ 97. 103.] 0.5
    """
    context = Context({"x": x})
    x = context.array("x", x)
    checks.axes("x", x, "n")
    n, bandwidth = x.shape[-1], checks.positive("bandwidth", bandwidth)
    if not bandwidth < n / 2:
        raise ValueError(
            f"bandwidth must be less than half the number of samples ({n}), got {bandwidth:g}: "
            "it is the product NW, and not in the unit of fs"
        )
    count = max(math.floor(2 * bandwidth) - 1, 1) if count is None else checks.count("count", count)
    checks.below("count", count, n + 1, "samples plus one")
    size = n if nfft is None else checks.count("nfft", nfft, n)
    require_memory(max(2 * count * size, degrees(n, bandwidth, count) * n), nfft=size, count=count)
    adaptive, demean = checks.flag("adaptive", adaptive), checks.flag("demean", demean)
    grid, level = Grid(size, fs, real=not is_complex(x)), checked_level(confidence)
    tapers = slepian(n, bandwidth, count, to_double(x[..., :0]))
    inside = concentrations(tapers, bandwidth)[:, None] if adaptive else None

    def slab(x: Array) -> tuple[Array, Array]:
        xp, x = namespace(x), to_double(x)
        x = sequences.remove_mean(x) if demean else x
        cells = fourier.spectrum(x[:, None, :] * tapers, size)
        if inside is None:
            density = energy(cells, axis=1) / count
            worth = xp.full_like(density[:, :1], count)
        else:
            density, worth = _adapted(abs2(cells), energy(x)[:, None] / n, inside)
        return nan_unless(density, all_finite(x)), worth

    results = map_slabs(slab, flatten(x, 1), cost=2 * count * size)
    density, worth = (unflatten(v, tuple(x.shape[:-1])) for v in results)
    if level is None:
        return grid.spectrum(context, density)
    freedom = 2 * worth / (1 + grid.mirrored(tapers, bandwidth / n))
    return bounded(context, grid, density, freedom, level)


def _adapted(powers: Array, variance: Array, inside: Array) -> tuple[Array, Array]:
    """The density, and as how many tapers it counts, from each taper's (batch, tapers, bins)."""
    powers = powers * safe.divide(1.0, variance, variance > tiny(variance))[..., None]
    density, worth = _fixed_point(powers, inside[None, ...], rounds=_ROUNDS)
    return density * variance, worth


@primitive(kernel="tapers")
def _fixed_point(powers: Array, inside: Array, *, rounds: int) -> tuple[Array, ...]:
    """For a signal of unit variance, of which `1 - inside` leaks into each taper's estimate."""
    xp, leak = namespace(powers), namespace(inside).clip(1 - inside, min=epsilon(inside))
    density = xp.mean(powers[:, : min(2, powers.shape[1]), :], axis=1, keepdims=True)
    for _ in range(rounds):
        weights = _weights(density + epsilon(density), inside, leak)
        total = xp.sum(weights, axis=1, keepdims=True)
        density = xp.sum(weights * powers, axis=1, keepdims=True) / total
    return density[:, 0, :], 1 / xp.sum((weights / total) ** 2, axis=1)


@fused
def _weights(density: Array, inside: Array, leak: Array) -> Array:
    return inside * (density / (inside * density + leak)) ** 2
