"""First-order recurrences along the last axis, without a loop over its elements."""

from .backend import Array, namespace
from .native import add_product


def recurrence(first: Array, keep: Array, add: Array, least: Array | None = None) -> Array:
    """`y[0] = first` and `y[t + 1] = max(keep[t] y[t] + add[t], least[t])`: n + 1 values.

    `add` has the batch shape and dtype of `first`. With `least`, `keep` must not be negative.
    Two steps make one step of the same form, so the even values solve a problem of half the
    length and the odd ones follow from them: linear work in a logarithmic number of operations.
    """
    xp, n = namespace(add), add.shape[-1]
    if n == 0:
        return first[..., None]
    early, late = (..., slice(0, n - 1, 2)), (..., slice(1, None, 2))
    even = first[..., None]
    if n > 1:
        even = recurrence(
            first,
            keep[late] * keep[early],
            add_product(add[late], keep[late], add[early]),
            None
            if least is None
            else xp.maximum(keep[late] * least[early] + add[late], least[late]),
        )
    odd = add_product(add[..., ::2], keep[..., ::2], even[..., : (n + 1) // 2])
    if least is not None:
        odd = xp.maximum(odd, least[..., ::2])
    if n % 2 == 0:
        odd = xp.concat([odd, odd[..., -1:]], axis=-1)
    both = xp.reshape(xp.stack([even, odd], axis=-1), (*even.shape[:-1], 2 * even.shape[-1]))
    return both[..., : n + 1]
