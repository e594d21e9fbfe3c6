"""The recursion `sum_j a[j] y[n - j] = drive[n]`, in blocks.

A block of it is a triangular system. Multiplying by the inverse lets all blocks go at once, but
loses every digit when poles cluster near the circle. Substitution, block after block, rounds just
as the plain recursion does, but is many times slower. So the first is tried wherever its residual
can be looked at, and the second runs unless that residual is as small as its own.
"""

from ..._backend import (
    Array,
    confirmed,
    epsilon,
    eye,
    host_view,
    is_tracked,
    may_wait,
    namespace,
    native,
    sliding_windows,
    split,
    tiny,
    to_length,
    zero_pad,
    zeros,
)
from ..._backend.sizes import substitution_size
from ..._numerics import linalg


def all_pole(a: Array, drive: Array) -> Array:
    """`y` from rest, for (batch or 1, order + 1) with `a[0] = 1`, and (batch, n)."""
    n = drive.shape[1]
    length = min(substitution_size(a), drive.shape[1])
    # A GPU has all blocks at work at once, so short ones cost it little, and they round less.
    waits = may_wait(drive)
    short = max(32 if waits else length // 2, a.shape[1] - 1, 16)
    seen = n > 8 * length if waits else host_view(drive) is not None
    if seen and n > 4 * short and not is_tracked(a, drive):
        y, accurate = _by_inverse(a, drive, short)
        if confirmed(accurate):
            return y
        return namespace(y).where(accurate[:, None], y, _by_substitution(a, drive, length))
    return _by_substitution(a, drive, length)


def _band(a: Array, length: int) -> Array:
    """The matrix (order + length, length) that convolves a block with `a`."""
    return native.copied(
        namespace(a).flip(sliding_windows(zero_pad(a, length - 1, length - 1), length), axis=-1)
    )


def _by_substitution(a: Array, drive: Array, length: int) -> Array:
    xp = namespace(a)
    order = a.shape[1] - 1
    band = _band(a, length)
    shared = a.shape[0] == 1  # then the items are the columns of one system
    columns = drive.T[None, ...] if shared else drive[..., None]
    owed, rest = (zeros((a.shape[0], rows, columns.shape[2]), drive) for rows in (order, length))
    blocks = []
    for block in split(columns, length, axis=1):
        size = block.shape[1]
        owed = xp.concat([owed, rest[:, :size, :]], axis=1)
        blocks.append(linalg.solve_lower(band[:, :size, :size], block + owed[:, :size, :]))
        owed = owed[:, size:, :] - band[:, size : size + order, :size] @ blocks[-1]
    y = xp.concat(blocks, axis=1)
    return y[0, ...].T if shared else y[..., 0]


def _by_inverse(a: Array, drive: Array, length: int) -> tuple[Array, Array]:
    """`y` after one step of refinement, and whether its residual is down to rounding."""
    xp = namespace(a)
    order = a.shape[1] - 1
    items, n = drive.shape
    blocks = xp.reshape(to_length(drive, n + -n % length), (items, -1, length))
    band = _band(a, length)
    impulse = xp.broadcast_to(eye(length, a)[:, :1], (a.shape[0], length, 1))
    response = linalg.solve_lower(band[:, :length, :], impulse)[..., 0]
    # The blocks are rows, so these three act from the right.
    inverse = _band(response, length)[:, :length, :].mT
    within = band[:, :length, :].mT
    beyond = band[:, length:, :].mT

    times, carried = linalg.shared_matmul, inverse[:, :order, :]
    carries = [-(carried @ beyond)]
    for _ in range((blocks.shape[1] - 1).bit_length() - 1):
        carries.append(carries[-1] @ carries[-1])

    def later(rows: Array, steps: int) -> Array:
        width, flat = rows.shape[2], xp.reshape(rows, (items, -1))
        return xp.reshape(zero_pad(flat[:, : -steps * width], steps * width, 0), rows.shape)

    def solve(rows: Array) -> Array:
        y = times(rows, inverse)
        owed = -times(y, beyond)
        for doubling, carry in enumerate(carries):
            owed = owed + times(later(owed, 1 << doubling), carry)
        return y + times(later(owed, 1), carried)

    def residual(y: Array) -> Array:
        return blocks - times(y, within) - to_length(later(times(y, beyond), 1), length)

    y = solve(blocks)
    y = y + solve(residual(y))
    size = xp.max(xp.abs(y), axis=-1, keepdims=True)
    rounding = 4 * epsilon(a) * xp.sum(xp.abs(a), axis=-1)[:, None, None]
    allowed = rounding * xp.maximum(size, later(size, 1)) + tiny(a)
    return xp.reshape(y, (items, -1))[:, :n], xp.all(xp.abs(residual(y)) <= allowed, axis=(1, 2))
