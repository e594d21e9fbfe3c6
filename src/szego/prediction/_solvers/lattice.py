"""The normalised all-pole lattice, a frame at a time. `synthesize_lattice` has the recursion.

Within a frame a sample's step is `state = A state + B e`. No power of `A` has a norm above 1, so
repeated squaring and a scan over the frames are as accurate as the recursion itself.
"""

from collections.abc import Iterator

from ..._backend import Array, cast_like, conj, eye, namespace, slab_size, split
from ..._backend.native import parted
from ..._backend.rules import Arrays
from ..._call import all_finite, finite_or_zero, map_slabs, nan_unless
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import abs2, scans
from ..._numerics.convolution import convolution
from .._models.framed import valid_so_far

# A longer frame goes in pieces, which bounds the memory.
_LONGEST = 4096


def _shapes(e: Array, k: Array, state: Array, **_: object) -> Shapes:
    return [(e.shape, e), (state.shape, state)]


@primitive(
    kernel="rotations", rule=Rule("synthesize_lattice", _shapes, kernel="adjoints.rotations")
)
def all_pole_lattice(e: Array, k: Array, state: Array, *, hop: int, normalize: bool) -> Arrays:
    """The output and the last state. It runs in the precision of that; the output has `e`'s."""
    (_, frames, order), hop = k.shape, min(hop or e.shape[1], e.shape[1])
    cost = 4 * (order + 1) * (order + min(hop, _LONGEST))
    count = 1 if hop > _LONGEST else min(max(slab_size(e) // cost, 1), frames)

    def slab(e: Array, k: Array, state: Array) -> Arrays:
        xp = namespace(e)
        valid = valid_so_far(e, all_finite(k) & all_finite(state)[:, None], hop)
        parts, state = [], finite_or_zero(state)
        signal = cast_like(finite_or_zero(e), state)
        for part, models in _pieces(signal, finite_or_zero(k), hop, count):
            y, state = _frames(part, models, state, normalize=normalize)
            parts.append(y)
        y = cast_like(xp.concat(parts, axis=1), e)
        return nan_unless(y, valid), nan_unless(state, valid[:, -1])

    return map_slabs(slab, e, k, state, cost=count * cost)


def _pieces(e: Array, k: Array, hop: int, count: int) -> Iterator[tuple[Array, Array]]:
    """Stretches of up to `count` frames of one length, with their models."""
    for part, models in zip(split(e, count * hop, 1), split(k, count, 1), strict=True):
        whole, rest = divmod(part.shape[1], hop)
        if models.shape[1] == 1:
            yield from ((piece, models) for piece in split(part, _LONGEST, 1))
        elif rest:
            yield from zip(parted(part, whole * hop, 1), parted(models, whole, 1), strict=True)
        else:
            yield part, models


@primitive(rule=Rule("lattice_frames", _shapes, private=True, forgets=True))
def _frames(e: Array, k: Array, state: Array, *, normalize: bool) -> Arrays:
    """For frames that share the samples equally."""
    xp, (items, frames, order) = namespace(e), k.shape
    if order == 0:
        return e + 0, state + 0
    k = cast_like(k, state)
    cosine = xp.sqrt(1 - abs2(k))
    e = xp.reshape(e, (items, frames, -1))
    e, length = e if normalize else e / xp.prod(cosine, axis=-1, keepdims=True), e.shape[2]
    power, reached = _step(k, cosine)

    # Columns `A^j B`, the rows that give each output from the state, and `A^length`.
    seen, across = power[..., :1, :], eye(order, power)
    for bit in range(length.bit_length()):
        across = power @ across if length >> bit & 1 else across
        if (missing := min(length - (1 << bit), 1 << bit)) > 0:
            reached = xp.concat([reached, power @ reached[..., :missing]], axis=-1)
            seen = xp.concat([seen, seen[..., :missing, :] @ power], axis=-2)
        power = power @ power if length >> bit > 1 else power

    added, first = reached @ xp.flip(e, axis=-1)[..., None], state[:, None, :, None]
    added = xp.concat([added[:, :1, ...] + across[:, :1, ...] @ first, added[:, 1:, ...]], axis=1)
    ends = added + across @ scans.block_recurrence(across)(added)
    starts = xp.concat([first, ends[:, :-1, ...]], axis=1)
    y = (seen @ starts)[..., 0] + convolution(e, reached[..., 0, :])[..., :length]
    return xp.reshape(y, (items, frames * length)), ends[:, -1, :, 0]


def _step(k: Array, cosine: Array) -> tuple[Array, Array]:
    """`A` and `B`, from the recursion on each of the state's entries and the input."""
    xp, order = namespace(k), k.shape[-1]
    *backward, forward = xp.unstack(eye(order + 1, k), axis=0)
    rows = []
    stages = zip(*(xp.unstack(v[..., None], axis=2) for v in (k, cosine)), backward, strict=True)
    for sine, own, earlier in reversed(list(stages)):
        rows.append(conj(sine) * forward + own * earlier)
        forward = own * forward - sine * earlier
    both = xp.stack([forward, *rows[:0:-1]], axis=-2)
    return both[..., :order], both[..., order:]
