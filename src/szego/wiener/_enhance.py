"""Speech in noise whose colour and level change."""

import functools
import math

from .._backend import Array, ArrayLike, arange, namespace, to_double
from .._call import Vectors, checks, entry_point, finite_or_zero, map_slabs, time_last
from .._dask import with_dask
from .._numerics import abs2, fourier, sequences
from ..filters._istft import coverage, from_centred_spectra
from ..filters._stft import centred_spectra
from ._restoration.tracking import tracked_gains

_HOP = 0.016


@entry_point
@time_last("x")
@with_dask(x=1)
def enhance(x: ArrayLike, *, fs: float, limit_db: float = 15.0) -> Array:
    """Reduce the noise in speech, by a short-time Wiener filter that tracks the noise.

    In frames of 32 ms, the noise at each frequency follows the signal wherever speech is
    improbable, and the SNR is decision-directed. It suits noise that changes more slowly than
    speech, such as fans, traffic and hum. Whatever stays steady for some seconds counts as noise,
    and clatter or a second talker as speech. For a stationary signal, use `denoise`.

    Parameters
    ----------
    x : array, (..., n)
    fs : float
        The sampling rate, in Hz.
    limit_db : float
        The most attenuation. More removes more noise, and leaves the rest less natural.

    Returns
    -------
    array, (..., n)
        Aligned with `x`.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.wiener import enhance
    >>> noise = np.random.default_rng(0).standard_normal(16_000)
    >>> bool(enhance(noise, fs=16_000).std() < 0.4)
    True
    """
    given = Vectors({"x": x})
    (x,) = given.arrays
    fs, floor = checks.sampling_rate(fs), 10 ** (-checks.positive("limit_db", limit_db) / 20)
    hop = fourier.fast_length(round(_HOP * fs))
    given.fits(4 * (x.shape[-1] + hop), fs=fs)
    clean = functools.partial(_enhanced, hop=hop, floor=floor)
    (y,) = map_slabs(clean, given.flat(x), cost=4 * (x.shape[-1] + hop))
    return given.result(given.unflat(y))


def _enhanced(x: Array, *, hop: int, floor: float) -> tuple[Array]:
    xp = namespace(x)
    x, scale = sequences.scale_to_peak(to_double(finite_or_zero(x)))
    taper = xp.sin(arange(2 * hop, x) * (math.pi / (2 * hop)))
    X = centred_spectra(x, taper, hop)
    gains = tracked_gains(abs2(X), floor)
    cover = coverage(taper, X.shape[1], hop, x.shape[1])
    return (from_centred_spectra(gains * X, taper, hop, cover, x) * scale[:, None],)
