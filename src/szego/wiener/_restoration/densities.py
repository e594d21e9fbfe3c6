"""Smooth densities from one record of `x = h * y + noise`: that of `x`, the noise's and `y`'s.

Deconvolution divides by the gain of `h`, so nothing may leak into the bands where that is low. The
record is tapered at its ends, and smoothed by a Gaussian, which has no sidelobes.
"""

import math

from ..._backend import Array, arange, epsilon, namespace, real
from ..._numerics import abs2, fourier, safe, tapers

# The lag window's deviation over `lags`, which makes it as wide as Parzen's window of so many.
_WIDTH = 0.28

# Where the gain is greatest, a density counts if it is this many deviations above the noise.
_SIGNIFICANT = 1.5

# Each round narrows a peak's skirts further: so many, to a third of their width.
_ROUNDS = 8


class Densities:
    """For records `like` (batch, n), on the grid of a `fourier.spectrum` of `size`.

    `unsure` samples at each end are left out, and the next `2 lags` count less.
    """

    def __init__(self, like: Array, size: int, lags: int, unsure: int) -> None:
        xp, n = namespace(like), like.shape[1]
        self._like, self._size = like, size
        inward = n / 2 - xp.abs(arange(n, like) - (n - 1) / 2) - unsure
        self.taper = tapers.smooth_step(xp.clip(inward / min(2 * lags, n / 2 - unsure), 0.0, 1.0))
        self.samples = xp.sum(self.taper**2) ** 2 / xp.sum(self.taper**4)
        """How many untapered samples would tell as much."""
        self.least = max(2e-12, 4 * epsilon(like))
        """The share of a density's peak below which it is lost in rounding."""
        self._scatter = xp.sqrt(math.sqrt(math.pi) * _WIDTH * lags / self.samples)
        lag = xp.minimum(arange(size, like), size - arange(size, like))
        self._window = xp.exp(-xp.clip(0.5 * (lag / (_WIDTH * lags)) ** 2, max=50.0))

    def periodogram(self, x: Array) -> Array:
        power = abs2(fourier.spectrum(x * self.taper, self._size))
        return power / namespace(x).sum(self.taper**2)

    def smoothed(self, density: Array) -> Array:
        """Never below the rounding of its peak."""
        xp = namespace(density)
        lags = fourier.signal(density, self._size, self._like) * self._window
        smooth = xp.clip(real(fourier.spectrum(lags, self._size)), min=0.0)
        return smooth + self.least * xp.max(smooth, axis=-1, keepdims=True)

    def floor(self, smooth: Array, *, high: bool) -> Array:
        """The level of the lowest part of a smoothed density, which scatter puts under the truth.

        With `high` it is raised further, so that it is seldom too low.
        """
        xp, tenth = namespace(smooth), smooth.shape[1] // 10
        return xp.sort(smooth, axis=-1)[:, tenth : tenth + 1] * xp.exp((1 + high) * self._scatter)

    def source(self, periodogram: Array, noise: Array, gain: Array) -> Array:
        """The density of `y`. The gain is smoothed as `x` is, so its notches make no peaks."""
        xp, smooth_gain = namespace(gain), self.smoothed(gain)
        strongest = xp.max(smooth_gain, axis=-1, keepdims=True)
        z = xp.sqrt(_SIGNIFICANT**2 + caution(smooth_gain, strongest))
        doubt = noise * ((1 + z * self._scatter / 3) ** 3 - 1)  # Wilson and Hilferty's chi squared
        excess = self.smoothed(periodogram) - noise
        source = safe.divide(
            beyond(excess, doubt**2), smooth_gain, (excess > 0) & (smooth_gain > 0)
        )
        # Smoothing gives a strong peak skirts, in which the record has far less than they claim.
        for _ in range(_ROUNDS):
            found = self.smoothed(periodogram / (source * gain + noise))
            source = source * xp.clip(found * xp.exp(self._scatter), max=1.0)
        return source


def caution(gain: Array, strongest: Array) -> Array:
    """The square of how many deviations more the data must show where the gain is lower.

    Noise that is taken for signal is amplified by `strongest / gain`. This makes it as much rarer.
    """
    xp = namespace(gain)
    return 2 * namespace(gain).log(xp.clip(safe.divide(strongest, gain, gain > 0), min=1.0))


def beyond(value: Array, doubt: Array) -> Array:
    """`value`, shrunk to 0 where its square is within `doubt` (Breiman's garrote)."""
    return value * safe.divide(abs2(value) - doubt, abs2(value), abs2(value) > doubt)
