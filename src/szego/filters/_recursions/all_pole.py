"""The recursion `sum_j a[j] y[n - j] = drive[n]`, in blocks.

A block of it is a triangular system. Multiplying by the inverse lets all blocks go at once, but
loses every digit when poles cluster near the circle. Substitution, block after block, rounds just
as the plain recursion does, but is many times slower. So the first is tried wherever its residual
can be looked at for free, and the second runs unless that residual is as small as its own.
"""

from ..._backend import (
    Array,
    epsilon,
    eye,
    host_view,
    is_tracked,
    known_true,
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
    short = max(length // 2, a.shape[1] - 1, 16)
    if n > 4 * short and host_view(drive) is not None and not is_tracked(a, drive):
        y, accurate = _by_inverse(a, drive, short)
        if known_true(accurate):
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

    def later(rows: Array, steps: int) -> Array:
        return xp.concat([xp.zeros_like(rows[:, :steps, :]), rows[:, :-steps, :]], axis=1)

    def solve(rows: Array) -> Array:
        y = rows @ inverse
        owed, carry = -(y @ beyond), -(inverse[:, :order, :] @ beyond)
        for doubling in range((rows.shape[1] - 1).bit_length()):
            owed = owed + later(owed, 1 << doubling) @ carry
            carry = carry @ carry
        return y + later(owed, 1) @ inverse[:, :order, :]

    def residual(y: Array) -> Array:
        return blocks - y @ within - to_length(later(y @ beyond, 1), length)

    y = solve(blocks)
    y = y + solve(residual(y))
    size = xp.max(xp.abs(y), axis=-1, keepdims=True)
    rounding = 4 * epsilon(a) * xp.sum(xp.abs(a), axis=-1)[:, None, None]
    allowed = rounding * xp.maximum(size, later(size, 1)) + tiny(a)
    return xp.reshape(y, (items, -1))[:, :n], xp.all(xp.abs(residual(y)) <= allowed, axis=(1, 2))
