"""The result of the density estimators, and the grid and scale they share."""

import math
from typing import NamedTuple

from ..._backend import Array, ArrayLike, add_product, arange, is_complex, namespace, to_length
from ..._call import Context, checks, flatten, require_memory, unflatten
from ..._numerics import abs2, fourier

DIRECT_TERMS = 40


class Spectrum(NamedTuple):
    """A power spectral density, scaled as by `scipy.signal.welch`.

    For real data it is one-sided: doubled, except at 0 and fs/2. For complex data it is
    two-sided. Either way its sum times the spacing of the frequencies is the power.

    Attributes
    ----------
    frequencies : array, (points,)
        Ascending, in the unit of `fs`: from 0 for real data, from -fs/2 for complex data.
    density : array, (..., points)

    Examples
    --------
    >>> from szego.spectral import periodogram
    >>> frequencies, density = periodogram([3, 0, -3, 0], fs=8)
    >>> print(frequencies, density.sum() * frequencies[1])
    [0. 2. 4.] 4.5
    """

    frequencies: Array
    density: Array


class Grid:
    """The bins of an FFT of `size`, for a signal that is `real` or not."""

    def __init__(self, size: int, fs: ArrayLike, *, real: bool) -> None:
        self.size = size
        self.fs = checks.positive("fs", fs)
        self.real = real

    @classmethod
    def of(cls, points: int, fs: ArrayLike, *, real: bool) -> "Grid":
        """The grid on which a result has `points` frequencies."""
        points = checks.count("points", points, 2)
        require_memory(4 * points, points=points)
        return cls(2 * (points - 1) if real else points, fs, real=real)

    def response(self, c: Array) -> Array:
        """`sum_k c[k] exp(-1j omega k)` at each bin, however long `c` is."""
        xp, turns = namespace(c), -(-c.shape[-1] // self.size)
        if turns > 1:
            laps = xp.reshape(to_length(c, turns * self.size), (*c.shape[:-1], turns, self.size))
            c = xp.sum(laps, axis=-2)
        return fourier.spectrum(c, self.size)

    def power(self, c: Array) -> Array:
        """The squared magnitude of the `response`. A few terms are summed directly."""
        if c.shape[-1] > DIRECT_TERMS or math.prod(c.shape[:-1]) < 4 * c.shape[-1]:
            return abs2(self.response(c))
        xp = namespace(c)
        bins = arange(self.size if is_complex(c) else self.size // 2 + 1, c)
        angle = arange(c.shape[-1], c)[:, None] * bins % self.size * (2 * math.pi / self.size)
        cos, sin = xp.cos(angle), xp.sin(angle)
        if is_complex(c):
            c = xp.concat([xp.real(c), xp.imag(c)], axis=-1)
            cos, sin = xp.concat([cos, sin]), xp.concat([sin, -cos])
        rows = flatten(c, 1)
        re, im = rows @ cos, rows @ sin
        return unflatten(add_product(re * re, im, im), tuple(c.shape[:-1]))

    def frequencies(self, like: Array) -> Array:
        if self.real:
            return arange(self.size // 2 + 1, like) * (self.fs / self.size)
        return (arange(self.size, like) - self.size // 2) * (self.fs / self.size)

    def weights(self, like: Array) -> Array:
        """At each frequency, from a two-sided density at fs = 1 to that of a `Spectrum`."""
        xp, bins = namespace(like), arange(like.shape[-1], like)
        mirrored = (bins > 0) & (2 * bins < self.size) & self.real
        return xp.where(mirrored, 2 / self.fs, xp.full_like(bins, 1 / self.fs))

    def mirrored(self, like: Array, reach: float) -> Array:
        """For each bin, how much of a band of `reach` cycles either way is its own mirror image."""
        bins = arange(self.size // 2 + 1 if self.real else self.size, like)
        edge = namespace(like).minimum(bins, self.size / 2 - bins) / self.size
        return namespace(like).clip(1 - edge / reach, min=0.0) if self.real else 0 * bins

    def arranged(self, values: Array, *, scaled: bool = True) -> Array:
        """From the order of the bins to that of the frequencies, with their `weights`."""
        values = values if self.real else namespace(values).roll(values, self.size // 2, axis=-1)
        return values * self.weights(values) if scaled else values

    def spectrum(self, context: Context, values: Array, *, scaled: bool = True) -> Spectrum:
        fields = self.frequencies(values), self.arranged(values, scaled=scaled)
        return Spectrum(*map(context.narrow, fields))
