"""The density of a signal that is seen only through a known filter."""

from .._array import Array, divide, fourier, ramp, resized
from ..correlation._lag_sums import lag_sums
from ..filters._tapers import taper_at


def smoothed_density(r: Array, size: int) -> Array:
    """The density of lags under Parzen's window, whose own transform is never negative."""
    return fourier.density(r * taper_at("parzen", ramp(r.shape[-1], r) / r.shape[-1]), size)


def source_density(r: Array, h: Array, size: int, doubt: Array | float = 0.0) -> Array:
    """A smooth density for `y`, from some lags `r` of `h * y`.

    The gain of `h` is smoothed just as the lags are, so that notches which they are too few to
    show do not turn into peaks of `y`. Neither does scatter: a density below `doubt` counts as 0.
    """
    gain = smoothed_density(resized(lag_sums(h, h.shape[-1] - 1), r.shape[-1]), size)
    seen = smoothed_density(r, size)
    sure = (seen > doubt) & (gain > 0)
    return divide(seen - doubt * divide(doubt, seen, sure), gain, sure)
