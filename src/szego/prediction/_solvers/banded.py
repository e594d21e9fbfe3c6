"""The system `sum_j a[frame(t), j] x[t - j] = e[t]` and its transpose, by blocks of substitution.

A block of samples is a banded triangular system, with each sample's model as its row. Signals are
(batch, n) and models (batch, frames, order + 1), all finite and with no leading 0.
"""

from ..._backend import (
    Array,
    add_product,
    cast_like,
    confirmed,
    conj,
    namespace,
    products,
    sliding_windows,
    split,
    to_length,
    zero_pad,
    zeros,
)
from ..._backend.sizes import substitution_size
from ..._call import where_items
from ..._numerics import linalg
from . import banded_scan


def solved(e: Array, a: Array, past: Array, hop: int) -> Array:
    """`x`, in the precision of `past`."""
    if not banded_scan.pays(e, a):
        return _forwards(e, a, past, hop)
    x, accurate = banded_scan.solved(e, a, past, hop)
    return x if confirmed(accurate) else where_items(accurate, x, _forwards(e, a, past, hop))


def solved_backwards(g: Array, a: Array, hop: int) -> tuple[Array, Array]:
    """The conjugate transposed system's solution, and what is left over for the past."""
    if not banded_scan.pays(g, a):
        return _backwards(g, a, hop)
    u, accurate = banded_scan.solved_backwards(g, a, hop)
    if not confirmed(accurate):
        u = where_items(accurate, u, namespace(u).concat(_backwards(g, a, hop)[::-1], axis=1))
    return u[:, a.shape[2] - 1 :], u[:, : a.shape[2] - 1]


def _forwards(e: Array, a: Array, past: Array, hop: int) -> Array:
    xp, order, past, blocks = namespace(e), past.shape[1], past[..., None], []
    for models, pieces in _stretches(a, cast_like(e, past), hop):
        band = _band(models, pieces[0].shape[1], hop, past)
        for piece in pieces:
            before, within = _parts(band, piece.shape[1], order)
            blocks.append(linalg.solve_lower(within, piece - products.matmul(before, past)))
            past = xp.concat([past, blocks[-1]], axis=1)[:, piece.shape[1] :, :]
    return xp.concat(blocks, axis=1)[..., 0]


def _backwards(g: Array, a: Array, hop: int) -> tuple[Array, Array]:
    xp, order, blocks = namespace(g), a.shape[2] - 1, []
    owed = zeros((g.shape[0], 1, order), g)
    for models, pieces in reversed(_stretches(a, g, hop)):
        band = _band(conj(models), pieces[0].shape[1], hop, g)
        for piece in reversed(pieces):
            size = piece.shape[1]
            before, within = _parts(band, size, order)
            owed = zero_pad(owed, size, 0)
            blocks.append(linalg.solve_upper(within.mT, piece + owed[..., order:].mT))
            owed = owed[..., :order] - products.matmul(blocks[-1].mT, before)
    return xp.concat(blocks[::-1], axis=1)[..., 0], owed[:, 0, :]


def by_rows(u: Array, line: Array, order: int, hop: int) -> Array:
    """Each frame's sums of `u[t] conj(x[t - j])`. `line` is `x` after `order` older samples."""
    xp, frames = namespace(u), -(-u.shape[1] // hop)
    u = xp.reshape(to_length(u, frames * hop), (u.shape[0], frames, hop))
    pieces = sliding_windows(to_length(line, order + frames * hop), order + hop, hop)
    if hop > order:
        lagged = (pieces[..., order - j : order - j + hop] for j in range(order + 1))
        return xp.stack([xp.linalg.vecdot(x, u) for x in lagged], axis=-1)
    sums = u[..., :1] * conj(pieces[..., : order + 1])
    for t in range(1, hop):
        sums = add_product(sums, u[..., t : t + 1], conj(pieces[..., t : t + order + 1]))
    return xp.flip(sums, axis=-1)


def _stretches(a: Array, signal: Array, hop: int) -> list[tuple[Array, list[Array]]]:
    """Models and the blocks that share their band: one of several frames, or several of one."""
    length = substitution_size(signal)
    frames = max(length // hop, 1)
    length = -(-hop // max(hop // length, 1)) * frames
    stretches = zip(split(a, frames, 1), split(signal[..., None], frames * hop, 1), strict=True)
    return [(models, split(part, length, 1)) for models, part in stretches]


def _band(models: Array, length: int, hop: int, like: Array) -> Array:
    xp, (items, frames, size) = namespace(models), models.shape
    rows = xp.flip(cast_like(models, like), axis=-1)[:, :, None, :]
    rows = xp.broadcast_to(rows, (items, frames, min(hop, length), size))
    return linalg.staggered(xp.reshape(rows, (items, -1, size))[:, :length, :])


def _parts(band: Array, size: int, order: int) -> tuple[Array, Array]:
    """The columns of the samples before a block of `size`, and its own."""
    band = band if size == band.shape[1] else band[:, :size, : size + order]
    return band[..., :order], band[..., order:]
