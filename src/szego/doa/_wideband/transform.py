"""A recording and its band, checked, and its short-time Fourier transform."""

import math

from ..._backend import Array, ArrayLike, arange, contiguous, namespace, stop_gradient, tiny
from ..._call import Context, checks
from ..._numerics import abs2, fourier, safe, short_time
from ..._subspace import live_channels
from .._arrays.sensor_array import SensorArray


def recording(context: Context, x: ArrayLike, array: SensorArray) -> Array:
    x = context.real("x", x)
    if x.ndim < 2 or x.shape[-2] != len(array):
        raise ValueError(
            f"x must have shape (..., {len(array)}, n) for the array's sensors, got shape "
            f"{tuple(x.shape)}: transpose a (samples, channels) recording"
        )
    return x


def checked_band(band: tuple[float, float], fs: float) -> tuple[float, float]:
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise TypeError(f"band must be a pair of frequencies, got {band!r}") from None
    if not 0 <= low < high <= fs / 2:
        raise ValueError(f"band must ascend between 0 and fs / 2 ({fs / 2:g}), got {band!r}")
    return low, high


def frame_length(x: Array, crossing: float, usual: float) -> int:
    """In samples, as is the time that a wave takes to cross the array. Short records get less."""
    least = 2 * max(16, math.ceil(2 * crossing))
    checks.at_least("x", x, 2 * least, "samples, to see a wave cross the array")
    wanted = fourier.fast_length(math.ceil(max(min(usual, x.shape[-1] / 8), 8 * crossing, 64)))
    return int(min(wanted, x.shape[-1] // 4 * 2))


def bins_between(low: float, high: float, length: int) -> slice:
    """For frequencies in cycles a sample: at least one bin, and neither the first nor the last."""
    first = min(max(round(low * length), 1), length // 2 - 1)
    return slice(first, max(min(round(high * length) + 1, length // 2), first + 1))


def transformed(x: Array, length: int, bins: slice) -> Array:
    """The transform (batch, bins, frames, sensors) of a recording scaled to a peak near 1."""
    xp = namespace(x)
    x = contiguous(x)
    low, high = (extreme(stop_gradient(x), axis=-1, keepdims=True) for extreme in (xp.min, xp.max))
    offset = xp.where(low == high, x[..., :1], xp.mean(x, axis=-1, keepdims=True))
    peak = xp.max(xp.maximum(-low, high), axis=1, keepdims=True)
    taper = xp.sin(arange(length, x) * (math.pi / length)) ** 2
    taper = taper / xp.where(peak >= tiny(x), peak, 1.0)[..., None]

    def finish(cells: Array, _: int) -> Array:
        return contiguous(xp.permute_dims(cells[..., bins], (0, 3, 2, 1)))

    return short_time.joined(short_time.spectra(x - offset, taper, length // 2, finish), axis=2)


def levelled(cells: Array, used: Array) -> tuple[Array, Array]:
    """The cells with every channel at unit mean power in the `used` bins, and the live channels."""
    xp = namespace(cells)
    share = used / xp.clip(xp.sum(used, axis=1, keepdims=True), min=1.0)
    power = xp.sum(xp.mean(abs2(cells), axis=2) * share[..., None], axis=1)
    live = live_channels(power)
    gains = safe.divide(1.0, safe.sqrt(power), (live > 0) & (power > tiny(power) ** 0.5))
    return cells * (gains[:, None, :] * used[..., None])[:, :, None, :], live
