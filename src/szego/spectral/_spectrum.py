"""The result of the density estimators, and the grid and scale they share."""

from typing import NamedTuple

from .._array import Array, ArrayLike, Context, checks, fourier, namespace, ramp, resized


class Spectrum(NamedTuple):
    """A power spectral density, scaled as by `scipy.signal.welch`.

    For real data it is one-sided: doubled, except at 0 and fs/2. For complex data it is
    two-sided. Either way its sum times the spacing of the frequencies is the power.

    Attributes
    ----------
    frequencies : array, (points,)
        Ascending, in the unit of `fs`: from 0 for real data, from -fs/2 for complex data.
    density : array, (..., points)
    """

    frequencies: Array
    density: Array


Spectrum.__module__ = "szego.spectral"  # the name in pickles outlives this file's


class Grid:
    """The bins of an FFT of `size`, for a signal that is `real` or not."""

    def __init__(self, size: int, fs: ArrayLike, *, real: bool) -> None:
        self.size, self.fs, self.real = size, checks.positive("fs", fs), real

    @classmethod
    def of(cls, points: int, fs: ArrayLike, *, real: bool) -> "Grid":
        """The grid on which a result has `points` frequencies."""
        points = checks.count("points", points, 2)
        return cls(2 * (points - 1) if real else points, fs, real=real)

    def response(self, c: Array) -> Array:
        """`sum_k c[k] exp(-1j omega k)` at each bin, however long `c` is."""
        xp, turns = namespace(c), -(-c.shape[-1] // self.size)
        if turns > 1:
            laps = xp.reshape(resized(c, turns * self.size), (*c.shape[:-1], turns, self.size))
            c = xp.sum(laps, axis=-2)
        return fourier.spectrum(c, self.size)

    def spectrum(self, context: Context, values: Array, *, scaled: bool = True) -> Spectrum:
        """From a two-sided density at fs = 1, in the order of the bins."""
        xp, bins = context.xp, ramp(values.shape[-1], values)
        if not self.real:
            bins, values = bins - self.size // 2, xp.roll(values, self.size // 2, axis=-1)
        if scaled:
            mirrored = (bins > 0) & (2 * bins < self.size) & self.real
            values = values * xp.where(mirrored, 2 / self.fs, xp.full_like(bins, 1 / self.fs))
        return Spectrum(context.narrow(bins * (self.fs / self.size)), context.narrow(values))
