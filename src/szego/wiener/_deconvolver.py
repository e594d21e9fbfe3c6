"""The FIR Wiener filter that undoes a known filter, from correlations."""

from .._backend import Array, ArrayLike, arange, conj, namespace, to_length
from .._call import Vectors, checks, entry_point, map_slabs, require_memory
from .._numerics import abs2, energy, fourier, safe, sequences, tapers
from .._numerics.lags import lag_sums
from ._fir import wiener_hopf

_STRAY_LAGS = 1e-4  # as a share of the sum of squares of all lags


@entry_point
def deconvolver(
    r_xx: ArrayLike, r_nn: ArrayLike, h: ArrayLike, taps: int, *, delay: int = 0
) -> Array:
    """The filter whose output at ``n`` estimates ``y[n - delay]``, for ``x = h * y + noise``.

    The cross-density is ``(S_xx - S_nn) / H``. That takes all the lags of ``x``, and is exact if
    those given have died out. If they are cut off too early for that, as estimated lags are
    beside a long `h`, the division would magnify the error in the notches of ``H``. The filter is
    then designed for a smooth density of ``y`` fitted to the lags. To work from samples, use
    `deconvolve`.

    Parameters
    ----------
    r_xx : array, (..., lags)
        Of the observed signal; at least `taps` lags.
    r_nn : array, (..., any)
        As for `smoother`.
    h : array, (..., length)
        It need not be minimum phase, and may have zeros on the circle.
    taps : int
    delay : int
        Allow for the delay in `h`, and about ``taps // 2`` more unless `h` is minimum phase.

    Returns
    -------
    array, (..., taps)

    Examples
    --------
    >>> from szego.wiener import deconvolver
    >>> deconvolver([1.25, 0.5, *[0] * 30], 0, [1, 0.5], 32)[:4].round(4)
    array([ 1.   , -0.5  ,  0.25 , -0.125])
    """
    taps, delay = checks.count("taps", taps), checks.count("delay", delay, 0)
    given = Vectors({"r_xx": r_xx, "r_nn": r_nn, "h": h}, scalars=("r_nn", "h"))
    r_xx, r_nn, h = given.arrays
    lags = r_xx.shape[-1]
    checks.at_least("r_xx", r_xx, taps, "lags, as many as taps")
    size = fourier.fast_length(4 * (lags + h.shape[-1] + delay) + 1024)
    require_memory(size, delay=delay)
    (w,) = map_slabs(
        lambda *parts: (_deconvolver(*parts, size=size, taps=taps, delay=delay, eps=given.eps),),
        given.flat(r_xx),
        *(given.flat(x, shared=True) for x in (to_length(r_nn, lags), h)),
        cost=2 * size,
    )
    return given.result(given.unflat(w))


def _deconvolver(
    r_xx: Array, r_nn: Array, h: Array, *, size: int, taps: int, delay: int, eps: float
) -> Array:
    xp = namespace(h)
    lags = r_xx.shape[-1]
    response = fourier.spectrum(h, size)
    gain = abs2(response)
    seen = gain > eps**0.75 * xp.max(gain, axis=-1, keepdims=True)
    smooth = _source_density(r_xx - r_nn, h, size)
    source = xp.where(seen, safe.divide(fourier.density(r_xx - r_nn, size), gain, seen), smooth)

    # Lags that are complete leave y with none beyond their own end.
    r_yy = sequences.scale_to_peak(fourier.signal(source, size, h)[..., : size // 2])[0]
    complete = (energy(r_yy[..., lags:]) <= _STRAY_LAGS * energy(r_yy))[..., None]
    source = xp.where(complete, source, smooth)
    r_xx = xp.where(complete, r_xx, fourier.signal(source * gain, size, h)[..., :lags] + r_nn)
    r_yx = xp.roll(fourier.signal(source * conj(response), size, h), delay, axis=-1)
    return wiener_hopf(r_xx, r_yx[..., :taps], eps)


def _smoothed_density(r: Array, size: int) -> Array:
    """The density of lags under Parzen's window, whose own transform is never negative."""
    return fourier.density(
        r * tapers.taper_at("parzen", arange(r.shape[-1], r) / r.shape[-1]), size
    )


def _source_density(r: Array, h: Array, size: int, doubt: Array | float = 0.0) -> Array:
    """A smooth density for `y`, from some lags `r` of `h * y`.

    The gain of `h` is smoothed just as the lags are, so that notches which they are too few to
    show do not turn into peaks of `y`. Neither does scatter: a density below `doubt` counts as 0.
    """
    gain = _smoothed_density(to_length(lag_sums(h, h.shape[-1] - 1), r.shape[-1]), size)
    seen = _smoothed_density(r, size)
    sure = (seen > doubt) & (gain > 0)
    return safe.divide(seen - doubt * safe.divide(doubt, seen, sure), gain, sure)
