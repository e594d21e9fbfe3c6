"""The magnitude-squared coherence."""

import math

from .._backend import ArrayLike, real, tiny
from .._backend.dtypes import complex_if_any
from .._backend.tracing import is_compiling
from .._call import (
    Context,
    EstimateWarning,
    checks,
    entry_point,
    nan_unless,
    require_memory,
    time_last,
    warn,
)
from .._dask import with_dask
from .._numerics import abs2, safe, tapers
from ._records.segments import Options, Segments
from ._records.spectrum import Spectrum


@entry_point
@time_last("y", "x")
@with_dask(y=1, x=1, valid=1)
def coherence(
    y: ArrayLike,
    x: ArrayLike,
    *,
    fs: float = 1.0,
    window: tapers.Window = "hann",
    nperseg: int | None = None,
    noverlap: int | None = None,
    nfft: int | None = None,
    demean: bool = False,
    valid: ArrayLike | None = None,
) -> Spectrum:
    """The share of `y` that a filter on `x` explains at each frequency.

    It is ``|S_yx|**2 / (S_yy S_xx)``. Unrelated signals give about 1 over the number of segments,
    so there have to be many.

    Parameters
    ----------
    y, x : array, (..., n)
    fs, window, nperseg, noverlap, nfft, demean, valid
        As for `welch`.

    Returns
    -------
    Spectrum
        ``frequencies`` (points,) and ``density`` (..., points), from 0 to 1. It is 0 for silence.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import coherence
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 40_000))
    >>> coherence(x + noise, x).density.mean().round(1)
    np.float64(0.5)
    """
    options = Options(fs, window, nperseg, noverlap, nfft, demean, "mean", valid)
    context = Context({"y": y, "x": x}, options.arrays())
    xp, (y, x) = context.xp, complex_if_any(context.array("y", y), context.array("x", x))
    checks.axes("y", y, "n")
    checks.axes("x", x, "n")
    checks.same_length(y=y, x=x)
    batch = checks.batch_shape(y=y.shape[:-1], x=x.shape[:-1])
    require_memory(2 * math.prod(batch) * x.shape[-1], batch=batch)
    segments = Segments(context, xp.stack(xp.broadcast_arrays(y, x), axis=-2), options)
    if segments.count == 1 and not is_compiling():
        warn(
            "one segment has a coherence of 1 with anything: give a smaller nperseg",
            EstimateWarning,
        )
    S = segments.densities()
    sizes = safe.sqrt(real(S[..., 0, 0, :])) * safe.sqrt(real(S[..., 1, 1, :]))
    share = xp.clip(abs2(safe.divide(S[..., 0, 1, :], sizes, sizes > tiny(sizes))), max=1.0)
    share = nan_unless(share, xp.isfinite(S[..., 0, 1, :]))
    return segments.grid.spectrum(context, share, scaled=False)
