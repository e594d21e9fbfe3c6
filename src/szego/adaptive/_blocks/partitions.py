"""The partitioned-block frequency-domain filter, by overlap-save with a constrained gradient.

Partition p holds the taps from `p block` on, and sees the two blocks of input that ended p blocks
ago. All that depends on the input alone is computed for many blocks at once.

J.-S. Soo and K. K. Pang, "Multidelay block frequency domain adaptive filter", IEEE Trans. ASSP 38,
1990.
"""

import functools

from ..._backend import (
    Array,
    arange,
    cast_like,
    conj,
    is_complex,
    known_true,
    namespace,
    real,
    sliding_windows,
    zero_pad,
)
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import abs2, fourier, scans
from .._streams.regulariser import inverse_power
from .segments import Records, by_segments, from_blocks, in_blocks, no_records, records_shape


def transform_size(block: int) -> int:
    """Two blocks, or the next power of two."""
    return 1 << (2 * block - 1).bit_length()


def _shapes(d: Array, *given: Array, block: int, every: int, **_: object) -> Shapes:
    w, power = given[-2:]
    records = records_shape(w, d.shape[1] // block, every)
    return [(d.shape, d), records, (w.shape, w), (power.shape, power)]


@primitive(kernel="partitions", rule=Rule("frequency_domain", _shapes, private=True))
def partitions(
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
    """The errors, the weights after each `every` blocks, and the new weights and power.

    `d` and `step` hold whole blocks, and `line` a block of history for each partition as well.
    `eps`, `limit` and `kept` have a value for each block. One whose errors have more energy than
    `limit` leaves the share `kept` of the weights. `w` is (batch, channels, taps).
    """
    xp, taps, size = namespace(w), w.shape[-1], power.shape[-1]
    bins = size if is_complex(d) else size // 2 + 1
    error, records, w, power = by_segments(
        functools.partial(_segment, taps=taps, smoothing=smoothing),
        (eps, limit, kept, *(in_blocks(x, block).mT for x in (d, step, line))),
        (xp.flip(in_blocks(w, block), axis=2), power[:, :bins]),
        every=every,
        cost=4 * w.shape[1] * size,
    )
    if bins < size:
        power = xp.concat([power, xp.flip(power[:, 1:-1], axis=-1)], axis=-1)
    return from_blocks(error), records, _in_taps(w, taps), power


def _segment(
    records: Records,
    eps: Array,
    limit: Array,
    kept: Array,
    d: Array,
    step: Array,
    line: Array,
    w: Array,
    power: Array,
    *,
    taps: int,
    smoothing: float,
) -> tuple[Array, ...]:
    """Signals have a column for each block. `w` has a row for each partition, the last first."""
    xp, (count, block) = namespace(d), w.shape[2:]
    size = transform_size(block)
    spectra = fourier.spectrum(xp.concat([line[..., :-1].mT, line[..., 1:].mT], axis=-1), size)
    energy = xp.sum(sliding_windows(xp.sum(abs2(spectra), axis=1).mT, count), axis=-1) / 2
    energy = xp.maximum(energy, _blurred(energy.mT, block, d).mT)
    keep = smoothing * xp.ones_like(eps[:1, :])
    power = scans.recurrence(power, keep, (1 - smoothing) * energy, energy)[..., 1:]
    gains = inverse_power(power + eps[:, None, :])
    exists = cast_like(xp.reshape(arange(count * block, eps) < taps, (count, block)), eps)
    exists, conjugates = xp.flip(exists, axis=0), conj(spectra)

    errors, recorded = [], [no_records(_in_taps(w, taps))]
    blocks = (
        xp.unstack(x, axis=-1) for x in (d, step, cast_like(step > 0, step), gains, limit, kept)
    )
    for b, (target, rate, counts, gain, most, share) in enumerate(zip(*blocks, strict=True)):
        output = xp.sum(spectra[:, :, b : b + count, :] * fourier.spectrum(w, size), axis=(1, 2))
        errors.append(target - fourier.signal(output, size, d)[:, block : 2 * block])
        drive = gain * fourier.spectrum(zero_pad(rate * errors[-1], block, 0), size)
        gradient = conjugates[:, :, b : b + count, :] * drive[:, None, None, :]
        w = w + fourier.signal(gradient, size, d)[..., :block] * exists
        sound = xp.sum(counts * abs2(errors[-1]), axis=-1) <= most
        if not known_true(sound):
            w = xp.where(sound[:, None, None, None], w, share[:, None, None, None] * w)
        if b in range(*records):
            recorded.append(_in_taps(w, taps)[:, None, ...])
    return xp.stack(errors, axis=1), xp.concat(recorded, axis=1), w, power[..., -1]


def _blurred(energy: Array, block: int, like: Array) -> Array:
    """`energy` at the resolution of one block, as the errors are seen.

    A bin beside a strong one holds errors that have leaked from it. Dividing those by the bin's
    own small energy makes the filter diverge on sweeps and melodies.
    """
    xp, size = namespace(energy), transform_size(block)
    lag = xp.minimum(arange(size, energy), size - arange(size, energy))
    lags = fourier.signal(energy, size, like) * xp.clip(1 - lag / block, min=0.0)
    return real(fourier.spectrum(lags, size))


def _in_taps(w: Array, taps: int) -> Array:
    xp = namespace(w)
    return xp.reshape(xp.flip(w, axis=2), (*w.shape[:2], -1))[..., :taps]
