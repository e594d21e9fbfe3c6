"""Flattening batch axes, and working through a large batch in slabs."""

import math
from collections.abc import Callable

from .._backend import Array, confirmed, host_view, namespace, native, slab_size, split
from .._backend.libraries import runs_on_one_core
from . import checks, threads
from .items import where_items
from .memory import require_memory


def flatten(
    x: Array, core: int, batch: checks.Shape | None = None, *, shared: bool = False
) -> Array:
    """`x` with one batch axis before its last `core` axes, after broadcasting to `batch`.

    If `shared`, one value for the whole batch is not repeated: its batch axis has length 1.
    """
    if shared and batch and 0 not in batch and math.prod(x.shape[: x.ndim - core]) == 1:
        batch = None
    shape = tuple(x.shape)
    if len(shape) == core and not batch:
        return x[None, ...]
    own, item = shape[: len(shape) - core], shape[len(shape) - core :]
    if batch is not None and batch != own:
        require_memory(math.prod((*batch, *item)), batch=batch)
        own = batch
        x = namespace(x).broadcast_to(x, (*batch, *item))
    return x if len(own) == 1 else native.reshaped(x, (math.prod(own), *item))


def unflatten(x: Array, batch: checks.Shape) -> Array:
    return x if len(batch) == 1 else native.reshaped(x, (*batch, *x.shape[1:]))


def map_slabs(
    function: Callable[..., tuple[Array, ...]], *arrays: Array | None, cost: int
) -> tuple[Array, ...]:
    """Apply `function` to slabs of a flat batch and join its results.

    `cost` is how many numbers one item needs at a time. The first array sets the length of the
    batch; others may be None, or have length 1 and go whole to every slab.
    """
    first: Array = arrays[0]
    items = first.shape[0]
    require_memory(cost * min(items, 1))
    slabs = min(items, -(-items * cost // slab_size(first)))
    if slabs <= 1:
        return function(*arrays)
    workers = threads.available() if runs_on_one_core(first) else 1
    slabs = min(items, slabs + -slabs % workers)

    # Equal pieces, not slices: torch would make a gradient of the whole batch for each slice.
    size = -(-items // slabs)
    count = -(-items // size)
    pieces = [[x] * count if x is None or x.shape[0] == 1 else split(x, size, 0) for x in arrays]
    jobs = list(zip(*pieces, strict=True))

    def one(job: tuple[Array, ...]) -> tuple[Array, ...]:
        results = function(*job)
        require_memory(items * sum([math.prod(x.shape[1:]) for x in results]), items=items)
        return results

    if workers > 1:
        with threads.serial_blas():
            parts = threads.run(one, jobs)
    else:
        parts = [one(job) for job in jobs]
    return tuple(namespace(first).concat(results, axis=0) for results in zip(*parts, strict=True))


def replaced_where(
    flags: Array, fields: tuple[Array, ...], repair: Callable[..., tuple[Array, ...]], *more: Array
) -> tuple[Array, ...]:
    """`fields` with the flagged items of a flat batch replaced by `repair(*fields, *more)`.

    Where the flags can be seen for free, no other item is worked on. A GPU works on all or none.
    """
    xp, seen = namespace(flags), host_view(flags)
    if seen is None:
        if confirmed(~flags):
            return fields
        repaired = repair(*fields, *more)
    elif not seen.any():
        return fields
    else:
        index, ranks = xp.nonzero(flags)[0], xp.cumulative_sum(xp.astype(flags, xp.int32), axis=0)
        place = xp.clip(ranks - 1, min=0)
        repaired = repair(*(xp.take(x, index, axis=0) for x in (*fields, *more)))
        repaired = tuple(xp.take(x, place, axis=0) for x in repaired)
    return tuple(where_items(flags, new, old) for new, old in zip(repaired, fields, strict=True))
