"""A rational filter in direct form II transposed, and its derivatives.

With the final state written after the output, the filter is one linear system in them:
`a * y + [0, final] = b * x + state`. So a change to any argument goes through `1 / A`, and a
gradient goes through it in reversed time.
"""

from ..._backend import (
    Array,
    cast_like,
    conj,
    eye,
    is_tracked,
    namespace,
    ones,
    to_length,
    zero_pad,
)
from ..._call import all_finite, finite_or_zero, map_slabs, nan_unless, where_items
from ..._kernels import Rule, primitive
from ..._numerics import lags, sequences
from ..._numerics.convolution import convolution, correlation
from .all_pole import all_pole


def monic(c: Array, lead: Array) -> Array:
    """`c / lead`. Where that is not finite, no NaN goes back to a `c` that other items share."""
    if not is_tracked(c):
        return c / lead
    xp = namespace(c)
    usable = xp.isfinite(lead) & (lead != 0)
    return xp.where(usable, c / xp.where(usable, lead, 1.0), xp.nan)


def _adjoint(
    b: Array, a: Array, x: Array, _: Array, y: Array, final: Array, by_y: Array, by_final: Array
) -> tuple[Array, ...]:
    xp, n, order = namespace(x), x.shape[1], final.shape[1]
    by_y = cast_like(xp.where(xp.isfinite(y), by_y, 0.0), a)
    by_drive = xp.where(xp.isfinite(final), by_final, 0.0)
    if a.shape[1] > 1:
        poles = conj(where_items(all_finite(a), a, to_length(eye(1, a), a.shape[1])))
        owed = -to_length(convolution(poles, xp.flip(by_drive, axis=1))[:, order:], order)
        back, _ = direct_form(ones((1, 1), a), poles, xp.flip(by_y, axis=1), owed)
        by_y = xp.flip(back, axis=1)
    by_drive = xp.concat([by_y, by_drive], axis=1)

    def by_taps(c: Array, signal: Array) -> Array:
        signal = zero_pad(cast_like(finite_or_zero(signal), a), 0, order)
        return lags.cross_sums(by_drive, signal, c.shape[1] - 1)

    by_x = correlation(by_drive, finite_or_zero(b), n)
    return by_taps(b, x), -by_taps(a, y), cast_like(by_x, x), by_drive[:, :order]


def _tangent(
    b: Array, a: Array, x: Array, state: Array, y: Array, _: Array, *changes: Array
) -> tuple[Array, ...]:
    db, da, dx, d_state = changes
    n, order = x.shape[1], state.shape[1]
    drive = zero_pad(d_state, 0, n)
    for c, signal in ((b, dx), (db, x), (-da, y)):
        drive = drive + to_length(convolution(cast_like(finite_or_zero(signal), a), c), n + order)
    dy, owed = direct_form(ones((1, 1), a), a, drive[:, :n], namespace(x).zeros_like(state))
    return cast_like(dy, x), owed + drive[:, n:]


def is_recursion(b: Array, a: Array, *_: Array) -> bool:
    """Whether to go sample by sample. The FFT is faster for a long FIR filter."""
    return bool(a.shape[-1] > 1 or b.shape[-1] <= 32)


@primitive(
    kernel="lfilter",
    when=is_recursion,
    rule=Rule(
        "lfilter",
        lambda b, a, x, state: [(x.shape, x), (state.shape, state)],
        _adjoint,
        "adjoints.lfilter",
        _tangent,
    ),
)
def direct_form(b: Array, a: Array, x: Array, state: Array) -> tuple[Array, ...]:
    """The output and final state, for `a[0] = 1`. Coefficients have a batch of 1, or that of x.

    The filter runs in the precision of the coefficients, and the output has that of `x`.
    """
    cost = 2 * (x.shape[1] + state.shape[1] + 1) + (a.shape[1] ** 2 if a.shape[0] > 1 else 0)
    return map_slabs(_difference_equation, x, state, b, a, cost=cost)


def _difference_equation(x: Array, state: Array, b: Array, a: Array) -> tuple[Array, Array]:
    """The state is what earlier samples still have to add to the right-hand side of each row."""
    xp, n, order = namespace(x), x.shape[1], state.shape[1]
    valid = sequences.all_so_far(
        xp.isfinite(x) & (all_finite(a) & all_finite(b) & all_finite(state))[:, None]
    )
    drive = convolution(cast_like(finite_or_zero(x), a), finite_or_zero(b))
    drive = to_length(drive, n + order) + zero_pad(state, 0, n)
    y, owed = drive[:, :n], drive[:, n:]
    if a.shape[1] > 1:
        y = all_pole(a, y)
        kept = min(n, a.shape[1] - 1)
        owed = owed - to_length(convolution(a, y[:, n - kept :])[:, kept:], order)
    return nan_unless(cast_like(y, x), valid), nan_unless(owed, valid[:, -1])
