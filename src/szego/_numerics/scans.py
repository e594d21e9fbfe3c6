"""First-order recurrences without a loop over their steps."""

from collections.abc import Callable

from .._backend import Array, add_product, fused, namespace, products, zeros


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
        steps = [x[half] for half in (early, late) for x in (add, least) if x is not None]
        both = (_merged if least is None else _merged_floors)(keep[late], *steps)
        even = recurrence(first, keep[late] * keep[early], *both)
    given = add[..., ::2], keep[..., ::2], even[..., : (n + 1) // 2]
    odd = add_product(*given) if least is None else _floored(*given, least[..., ::2])
    if n % 2 == 0:
        odd = xp.concat([odd, odd[..., -1:]], axis=-1)
    values = xp.reshape(xp.stack([even, odd], axis=-1), (*even.shape[:-1], 2 * even.shape[-1]))
    return values[..., : n + 1]


def _merged(keep: Array, early: Array, late: Array) -> tuple[Array]:
    return (add_product(late, keep, early),)


@fused
def _merged_floors(
    keep: Array, early: Array, floor: Array, late: Array, least: Array
) -> tuple[Array, Array]:
    return add_product(late, keep, early), _floored(late, keep, floor, least)


@fused
def _floored(add: Array, keep: Array, y: Array, least: Array) -> Array:
    return namespace(y).maximum(add_product(add, keep, y), least)


def block_recurrence(keep: Array) -> Callable[[Array], Array]:
    """A solver of `y[b + 1] = keep[b] y[b] + add[b]` from `y[0] = 0`, along axis 1.

    `keep` is (batch, n, size, size), or (batch, n, 1, 1) for numbers. The solver takes `add`
    (batch, n, size, columns) and gives `y[:n]`. This is Blelloch's scan: steps are merged in pairs,
    and the values then handed down from each pair to its halves.
    """
    xp, (items, n, size, _) = namespace(keep), keep.shape
    depth, levels = (n - 1).bit_length(), []
    apply = add_product if size == 1 else products.add_matmul

    def filled(x: Array) -> Array:
        if n < 1 << depth:
            x = xp.concat([x, zeros((items, (1 << depth) - n, *x.shape[2:]), x)], axis=1)
        return x

    def pairs(x: Array) -> tuple[Array, ...]:
        return tuple(xp.unstack(xp.reshape(x, (-1, 2, *x.shape[-2:])), axis=1))

    keep = filled(keep)
    for level in range(depth - 1):
        early, late = pairs(keep)
        levels.append((early, late))
        if level < depth - 2:
            keep = late * early if size == 1 else products.matmul(late, early)

    def solve(add: Array) -> Array:
        item, firsts, add = add.shape[2:], [], filled(add)
        if n == 1:
            return xp.zeros_like(add)
        for _, late in levels:
            first, second = pairs(add)
            firsts.append(first)
            add = apply(second, late, first)
        half = pairs(add)[0]
        y = xp.stack([xp.zeros_like(half), half], axis=1)
        for (early, _), first in zip(levels[::-1], firsts[::-1], strict=True):
            y = xp.reshape(y, (-1, *item))
            y = xp.stack([y, apply(first, early, y)], axis=1)
        y = xp.reshape(y, (items, 1 << depth, *item))
        return y if n == 1 << depth else y[:, :n, ...]

    return solve
