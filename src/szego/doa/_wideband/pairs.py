"""The power of a delay-and-sum beam, from the cross-spectra of all pairs of sensors.

A slowness vector points at the source, and its length is the inverse of the wave's speed.
"""

import math
from typing import NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    arange,
    cast_like,
    epsilon,
    namespace,
    real,
    slab_size,
    sliding_windows,
    split,
    stop_gradient,
    to_double,
)
from ..._call import Context, all_finite, checks, require_memory, where_items
from ..._numerics import adjoint, cis, fourier, linalg, safe, sequences
from .._arrays.sensor_array import SensorArray, coordinates
from .transform import recording

# The share of a frame over which its taper rises, and again falls.
_RAMP = 0.2


class Spectra(NamedTuple):
    cross: Array
    """(items, terms): of each bin and pair, with the live channels at one power in the band."""
    live: Array
    """(items, 1): their number."""

    def share(self, sums: Array, least: int) -> Array:
        """From sums of `cross` in phase to the beam's power over a perfect one's, from 0 to 1."""
        xp, live = namespace(sums), self.live
        return xp.clip(safe.divide(live + 2 * sums, live * live, live >= least), 0.0, 1.0)


class Pairs:
    """A recording `x` (..., sensors, n), for waves that take up to `crossing` seconds to pass."""

    def __init__(
        self,
        context: Context,
        x: ArrayLike,
        array: SensorArray,
        fs: float,
        band: tuple[float, float],
        crossing: float,
    ) -> None:
        self.x, sensors, (low, high) = recording(context, x, array), len(array), band
        if sensors < 2:
            raise ValueError(f"array must have at least 2 sensors, got {sensors}")
        checks.at_least("x", self.x, 8, "samples")
        # A long record is cut into frames that lose little to a delay, and resolve the band.
        n, enough = self.x.shape[-1], max(32 * crossing, 16 / (high - low), 8 / (low or high))
        self._length = length = min(n, max(math.ceil(enough * fs), 64))
        self._frames = 1 + math.ceil((n - length) / ((1 - _RAMP) * length))
        self._hop = max((n - length) // max(self._frames - 1, 1), 1)
        room = max(length + crossing * fs, 3 * fs / (high - low))  # so that no delay wraps round
        require_memory(4 * sensors * math.ceil(room), band=band, crossing=crossing)
        self._size = size = fourier.fast_length(math.ceil(room))
        self._bins = slice(max(math.ceil(low / fs * size), 1), math.floor(high / fs * size) + 1)
        self._fs, bins = fs, self._bins.stop - self._bins.start
        self.cost = 2 * sensors * (self._frames * size + bins * sensors)
        require_memory(self.cost, sensors=sensors, band=band)

        self.positions = coordinates(array, context, centred=True)
        pairs = [i * sensors + j for i in range(sensors) for j in range(i)]
        self._pairs, xp = context.indices(tuple(pairs)), context.xp
        apart = xp.reshape(self.positions[:, None, :] - self.positions, (sensors * sensors, 3))
        omega = (self._bins.start + arange(bins, apart)) * (2 * math.pi * fs / size)
        phases = omega[:, None, None] * xp.take(apart, self._pairs, axis=0)
        self.phases = xp.reshape(phases, (bins * len(pairs), 3))
        """(terms, 3): times a slowness vector, the phase of each of `Spectra.cross`."""

    def framed(self, x: Array) -> tuple[Array, Array]:
        """Some items as (items, sensors, frames, length) at a peak of 1, and which are finite."""
        good = all_finite(x, axes=2)
        x = sequences.scale_to_peak(to_double(where_items(good, x, 0.0)))[0]
        frames = sliding_windows(sequences.remove_mean(x), self._length, self._hop)
        return frames[:, :, : self._frames, :], good

    def spectra(self, frames: Array, slowness: Array | None = None) -> Spectra:
        """With a level `slowness` (items, 2), each sensor's taper moves with that wave."""
        xp, (items, sensors, *_) = namespace(frames), frames.shape
        taper = self._taper(slowness)[..., None, :]
        time, weight = arange(self._length, frames), xp.sum(taper, axis=-1, keepdims=True)
        time = time - xp.sum(taper * time, axis=-1, keepdims=True) / weight
        for line in (1.0, time):
            own = xp.sum(taper * line * line, axis=-1, keepdims=True)
            frames = frames - line * (xp.sum(frames * (taper * line), axis=-1, keepdims=True) / own)
        cells = fourier.spectrum(frames * taper, self._size)[..., self._bins]
        cells = xp.permute_dims(cells, (0, 3, 1, 2))
        R = cells @ adjoint(cells)
        power = xp.sum(linalg.diagonal(R), axis=1)
        # A constant or a slope leaves only the rounding of its samples.
        live = power > epsilon(self.x) ** 2 * self._frames * R.shape[1] * self._length
        gains = safe.divide(1.0, safe.sqrt(power), live)
        R = R * (gains[:, :, None] * gains[:, None, :])[:, None, ...]
        cross = xp.take(xp.reshape(R, (items, R.shape[1], sensors * sensors)), self._pairs, axis=2)
        count = xp.sum(cast_like(live, power), axis=1, keepdims=True)
        return Spectra(xp.reshape(cross, (items, self.phases.shape[0])), count)

    def _taper(self, slowness: Array | None) -> Array:
        """One that stands still shows each sensor another piece of the wave, which is a bias."""
        xp, length = namespace(self.phases), self._length
        start, span = 0.0, float(length)
        if slowness is not None:
            lead = (slowness @ self.positions[:, :2].T * self._fs)[..., None]
            late = xp.max(lead, axis=1, keepdims=True) - lead
            start = late / xp.clip(xp.max(late, axis=1, keepdims=True) / (0.75 * length), min=1.0)
            span = length - xp.max(start, axis=1, keepdims=True)
        place = (arange(length, self.phases) + 0.5 - start) / span
        rise = xp.clip((0.5 - xp.abs(place - 0.5)) / _RAMP, 0.0, 1.0)
        return xp.sin(rise * (math.pi / 2)) ** 2

    def sums(self, cross: Array, slowness: Array) -> Array:
        """The real parts of `cross`, turned back for each of (items or 1, points, 3) and added."""
        xp, (items, points, _) = namespace(cross), slowness.shape
        step, total = max(slab_size(cross) // (2 * max(items, 1) * points), 1), 0.0
        for part, phases in zip(split(cross, step, 1), split(self.phases, step, 0), strict=True):
            turns = cis(-(phases @ slowness.mT))
            total = total + linalg.shared_matmul(part[:, None, :], turns)[:, 0, :]
        return xp.real(total)

    def level_sums(self, cross: Array, axis: Array) -> Array:
        """The same (items, x, y) for level vectors on the square grid `axis`, which separates."""
        xp, items, size = namespace(cross), cross.shape[0], axis.shape[0]
        step, total = max(slab_size(cross) // (2 * max(items, 1) * size), 16), 0.0
        fixed = split(stop_gradient(self.phases), step, 0)
        for part, phases in zip(split(stop_gradient(cross), step, 1), fixed, strict=True):
            rows = part[:, None, :] * cis(-axis[:, None] * phases[:, 0])
            rows = xp.concat([xp.real(rows), xp.imag(rows)], axis=2)
            across = phases[:, 1:2] * axis
            columns = xp.concat([xp.cos(across), xp.sin(across)], axis=0)
            total = total + linalg.shared_matmul(rows, columns[None, ...])
        return real(total)
