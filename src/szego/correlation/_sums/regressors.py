"""The Gram matrix of a signal's delayed copies, from its correlations."""

from ..._backend import Array, conj, namespace, zero_pad
from ..._numerics import adjoint, linalg, sequences
from ..._numerics.lags import cross_sums
from .._toeplitz import from_diagonals


def regressor_gram(x: Array, taps: int, *, head: bool, tail: bool) -> tuple[Array, Array]:
    """The sums of `conj(x_c[k - i]) x_d[k - j]` at row (c, i) and column (d, j), and their scale.

    `x` is (batch, channels, n). With `head` the sums include the rows k that reach back before the
    first sample, and with `tail` those that run past the last. The scale of each row is its
    channel's energy; rounding errors are relative to that.
    """
    xp, (items, channels, n) = namespace(x), x.shape
    later = xp.stack([cross_sums(x, x[:, c : c + 1, :], taps - 1) for c in range(channels)], axis=1)
    earlier = conj(xp.flip(xp.permute_dims(later, (0, 2, 1, 3))[..., 1:], axis=-1))
    blocks = from_diagonals(xp.concat([earlier, later], axis=-1))
    size = channels * taps
    gram = xp.reshape(xp.permute_dims(blocks, (0, 1, 3, 2, 4)), (items, size, size))
    power = linalg.diagonal(gram)
    if taps > 1:
        edges = [] if head else [zero_pad(x[..., : taps - 1], taps - 1, 0)]
        edges += [] if tail else [zero_pad(x[..., n - taps + 1 :], 0, taps - 1)]
        for edge in edges:
            rows = sequences.regressors(edge, taps)
            gram = gram - adjoint(rows) @ rows
    return gram, power
