"""The partitioned-block frequency-domain filter.

Two real partitions u and v go through one complex transform as `u + iv`. Their inputs are joined
as `x_u - i x_v`, so that the real part of the product is the sum of the two outputs. One loop then
serves real and complex signals: a real signal has no imaginary errors, a complex one no partner.
"""

import numpy as np

from .._backend import Array
from . import fft
from .loops import NOTHING, compiled, inner, over_batch, records_like
from .simd import aligned_zeros, widest_vectors


def run(
    d: Array,
    line: Array,
    step: Array,
    eps: Array,
    limit: Array,
    kept: Array,
    w: Array,
    power: Array,
    *,
    block: int,
    smoothing: float,
    every: int,
) -> tuple[Array, ...]:
    (_, channels, taps), blocks = w.shape, d.shape[1] // block
    count, parts = -(-taps // block), 2 if d.dtype.kind == "c" else 1
    rows = channels * count * parts  # of real weights

    def split(x: Array) -> Array:
        return x.view(np.float64).reshape(*x.shape, parts)

    def in_rows(x: Array) -> Array:
        x = np.pad(split(x), [(0, 0), (0, 0), (0, count * block - taps), (0, 0)])
        x = x.reshape(len(x), -1, block, parts).mT.reshape(len(x), rows, block)
        return np.pad(x, [(0, 0), (0, rows % 2), (0, 0)])

    def in_taps(x: Array) -> Array:
        batch = x.shape[:-2]
        x = x[..., :rows, :].reshape(*batch, channels, count, parts, block).mT.copy()
        return x.view(d.dtype).reshape(*batch, channels, count * block)[..., :taps].copy()

    plan = fft.plan(power.shape[1])
    exists = in_rows(np.full((1, channels, taps), 1 + 1j if parts == 2 else 1.0))[0]
    error, w, power = np.empty_like(d), in_rows(w), power.copy()
    records = records_like(w, blocks // every)
    arrays = (split(d), split(line), step, eps, limit, kept, split(error), records, w, power)
    work = 5 * blocks * rows * plan[0].size
    over_batch(_loop, arrays, exists, *plan, count, smoothing, every, work=work)
    return error, in_taps(records), in_taps(w), power


@compiled
def _loop(
    d: Array,
    line: Array,
    step: Array,
    eps: Array,
    limit: Array,
    kept: Array,
    error: Array,
    records: Array,
    w: Array,
    power: Array,
    exists: Array,
    twiddles: Array,
    forward: Array,
    backward: Array,
    count: int,
    smoothing: float,
    every: int,
) -> None:
    widest_vectors()
    (_, rows, block), size, channels, parts = w.shape, power.shape[1], line.shape[1], d.shape[2]
    units = channels * count
    # The latest spectra of each channel, in a ring. The extra one stays zero: an absent partner.
    # A second ring has them scrambled, which spares the weights' spectra from being sorted.
    room = aligned_zeros((2 * units + 7) * 2 * size).reshape(2 * units + 7, 2, size)
    ring, scrambled, slots = room[5 : units + 6], room[units + 6 :], np.full((rows // 2, 2), units)
    x, y, spare, total, energy = room[0], room[1], room[2], room[3], room[4, :1]
    change = np.zeros((2, block))
    for item in range(len(d)):
        for b in range(1 - count, d.shape[1] // block):
            for c in range(channels):
                start = (b + count - 1) * block
                _fill(x, line[item, c, start : start + 2 * block].T)
                slot = c * count + b % count
                _fill(scrambled[slot], fft.scrambled(x, spare, twiddles))
                fft.reorder(scrambled[slot], forward, ring[slot])
            if b < 0:
                continue
            for unit in range(units):
                place = unit * parts
                slots[place // 2, place % 2] = unit - unit % count + (b - unit) % count

            for k in range(size):
                total[0, k] = total[1, k] = y[0, k] = 0
            for pair in range(rows // 2):
                _fill(x, w[item, 2 * pair : 2 * pair + 2])
                u, v = scrambled[slots[pair, 0]], scrambled[slots[pair, 1]]
                _filter(u, v, fft.scrambled(x, spare, twiddles), total, y[0])
            fft.reorder(y, forward, energy)
            fft.reorder(total, forward, x)
            fft.transform(x, spare, twiddles, backward, y)

            _fill(x, y[:0])
            missed = 0.0
            for part in range(parts):
                for j in range(block):
                    t = b * block + j
                    error[item, t, part] = e = d[item, t, part] - y[part, block + j] * (1 / size)
                    x[part, block + j] = step[item, t] * e
                    missed += (step[item, t] > 0) * e * e
            fft.transform(x, spare, twiddles, forward, total)

            _fill(x, energy)
            fft.transform(x, spare, twiddles, backward, y)
            for k in range(size):
                taper = max(block - min(k, size - k), 0) * (1 / (block * size))
                y[0, k], y[1, k] = taper * y[0, k], taper * y[1, k]
            fft.transform(y, spare, twiddles, forward, x)
            _normalise(total, energy[0], x[0], power[item], smoothing, eps[item, b])

            keep = kept[item, b] if missed > limit[item, b] else 1.0
            for pair in range(rows // 2):
                _correlate(ring[slots[pair, 0]], ring[slots[pair, 1]], total, x)
                fft.transform(x, spare, twiddles, backward, change)
                for part in range(2):
                    weights, mask = w[item, 2 * pair + part], exists[2 * pair + part]
                    for j in range(block):
                        weights[j] = keep * (weights[j] + mask[j] * change[part, j])
            if (b + 1) % every == 0:
                _fill(records[item, b // every], w[item])


@inner
def _normalise(
    z: Array, energy: Array, blurred: Array, power: Array, smoothing: float, eps: float
) -> None:
    """Update `power`, and divide `z` by it and by the size of the inverse transform."""
    for k in range(len(power)):
        now = max(energy[k], blurred[k]) / 2
        level = max(now, smoothing * power[k] + (1 - smoothing) * now)
        power[k] = level if level > NOTHING else 0.0
        gain = 1 / (len(power) * (level + eps)) if level + eps > NOTHING else 0.0
        z[0, k], z[1, k] = gain * z[0, k], gain * z[1, k]


@inner
def _filter(u: Array, v: Array, z: Array, total: Array, energy: Array) -> None:
    """Add `(u - iv) z` to `total`, and `|u|^2 + |v|^2` to `energy`."""
    widest_vectors()
    for k in range(len(energy)):
        re, im = u[0, k] + v[1, k], u[1, k] - v[0, k]
        total[0, k] += re * z[0, k] - im * z[1, k]
        total[1, k] += re * z[1, k] + im * z[0, k]
    for k in range(len(energy)):
        energy[k] += u[0, k] ** 2 + u[1, k] ** 2 + v[0, k] ** 2 + v[1, k] ** 2


@inner
def _correlate(u: Array, v: Array, z: Array, out: Array) -> None:
    """`conj(u - iv) z`."""
    widest_vectors()
    for k in range(z.shape[1]):
        re, im = u[0, k] + v[1, k], u[1, k] - v[0, k]
        out[0, k], out[1, k] = re * z[0, k] + im * z[1, k], re * z[1, k] - im * z[0, k]


@inner
def _fill(out: Array, x: Array) -> None:
    """Put `x` in the corner of `out`, and zeros elsewhere."""
    for i in range(len(out)):
        given = x.shape[1] if i < len(x) else 0
        for j in range(given):
            out[i, j] = x[i, j]
        for j in range(np.uint64(given), np.uint64(out.shape[1])):
            out[i, j] = 0
