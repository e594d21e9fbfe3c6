"""From a signal to the spectra of its overlapping frames, and back."""

import math
from collections.abc import Callable

from .._backend import (
    Array,
    cast_like,
    is_complex,
    namespace,
    slab_size,
    sliding_windows,
    to_length,
    zero_pad,
)
from .._backend.dtypes import as_complex
from .._backend.libraries import runs_on_one_core
from .._call import threads
from . import fourier, sequences


def spectra(
    x: Array,
    taper: Array,
    hop: int,
    finish: Callable[[Array, int], Array] = lambda cells, first: cells,
    *,
    size: int = 0,
    demean: bool = False,
) -> list[Array]:
    """What `finish` makes of the spectra (..., frames, bins), a slab of frames at a time.

    It is also told the number of the first. The frames are as long as `taper` and in its
    precision, and are filled up to `size`.
    """
    length = taper.shape[-1]
    size, count = size or length, (x.shape[-1] - length) // hop + 1
    step = max(slab_size(x) // max(math.prod(x.shape[:-1]) * size, 1), 1)
    like = as_complex(taper[..., :0]) if is_complex(x) else taper

    def stretch(start: int) -> Array:
        stop = (min(start + step, count) - 1) * hop + length
        frames = sliding_windows(cast_like(x[..., start * hop : stop], like), length, hop)
        frames = sequences.remove_mean(frames) if demean else frames
        return finish(fourier.spectrum(frames * taper, size), start)

    starts = range(0, count, step)
    return threads.run(stretch, starts) if runs_on_one_core(x) else [stretch(i) for i in starts]


def joined(parts: list[Array], axis: int) -> Array:
    return parts[0] if len(parts) == 1 else namespace(parts[0]).concat(parts, axis=axis)


def overlap_add(frames: Array, hop: int) -> Array:
    """(..., count, length) -> (..., (count - 1) hop + length), with the frames `hop` apart."""
    xp, (*batch, count, length) = namespace(frames), frames.shape
    parts = -(-length // hop)
    total = None
    for part in range(parts):
        piece = to_length(frames[..., part * hop : min((part + 1) * hop, length)], hop)
        piece = xp.reshape(piece, (*batch, count * hop))
        piece = zero_pad(piece, part * hop, (parts - 1 - part) * hop)
        total = piece if total is None else total + piece
    return to_length(total, (count - 1) * hop + length)
