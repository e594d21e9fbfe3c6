"""First-order recurrences whose gradient is one more of them, in reversed time."""

from ..._backend import (
    Array,
    add_product,
    conj,
    epsilon,
    host_view,
    is_tracked,
    known_true,
    namespace,
    real,
    tiny,
)
from ..._backend.rules import Arrays
from ..._call import all_finite, where_items
from ..._kernels import Rule, primitive
from ..._numerics import scans


def _adjoint(first: Array, keep: Array, add: Array, *given: Array) -> Arrays:
    xp, (*least, y, _, by_y, by_last) = namespace(add), given
    free = add_product(add, keep, y) >= least[0] if least else None
    kept = conj(keep) if free is None else xp.where(free, keep, 0.0)
    back, by_first = recurrence(by_last, xp.flip(kept, axis=-1), xp.flip(by_y, axis=-1))
    back = xp.flip(back, axis=-1)
    by_add = back if free is None else xp.where(free, back, 0.0)
    by_keep = by_add * conj(y)
    by_keep = by_keep if keep.shape[1] == add.shape[1] else xp.sum(by_keep, axis=1, keepdims=True)
    by_keep = by_keep if keep.dtype == add.dtype else real(by_keep)
    return by_first, by_keep, by_add, *(back - by_add for _ in least)


@primitive(
    rule=Rule(
        "recurrence",
        lambda first, keep, add, *_: [(add.shape, add), (first.shape, add)],
        _adjoint,
        private=True,
    )
)
def recurrence(first: Array, keep: Array, add: Array, *least: Array) -> Arrays:
    """The values of `scans.recurrence` before each step, and that after the last.

    `add` is (batch, rows, n). `keep` has as many rows, or one.
    """
    y, exact = _by_running_sums(first, keep, add, *least)
    if y is None or not known_true(exact):
        scanned = scans.recurrence(first, keep, add, *least)
        y = scanned if y is None else where_items(exact, y, scanned)
    return y[..., :-1], y[..., -1]


def _by_running_sums(first: Array, keep: Array, add: Array, *least: Array) -> Arrays:
    """With the product of `keep` divided out, it is a running sum, for a fifth of a scan's work.

    That holds for the items whose product stays in range and that meet no floor, which are flagged.
    """
    if host_view(add) is None or is_tracked(first, keep, add) or epsilon(add) > 1e-10:
        return None, None
    xp = namespace(add)
    left = xp.cumulative_prod(keep, axis=2)
    exact = xp.all(xp.abs(left[..., -1]) > tiny(left) ** 0.25, axis=1)
    if known_true(~exact):
        return None, None
    terms = xp.concat([first[..., None], add * xp.reciprocal(left)], axis=2)
    y = xp.cumulative_sum(terms, axis=2) * xp.concat([xp.ones_like(left[..., :1]), left], axis=2)
    for floor in least:
        exact = exact & xp.all(y[..., 1:] >= floor, axis=(1, 2))
    return y, exact & all_finite(y[..., -1])


def after_each(before: Array, last: Array) -> Array:
    """The results of `recurrence` as the values after each step."""
    return namespace(last).concat([before[..., 1:], last[..., None]], axis=-1)
