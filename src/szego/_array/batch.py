"""Flattening batch axes, and working through a large batch in slabs."""

import math
from collections.abc import Callable

from . import settings, threads
from .backend import Array, is_numpy, is_torch, namespace
from .checks import Shape
from .elementwise import either
from .host import host_view
from .memory import fits
from .native import clip, reshaped, running_sum, split

# NumPy is fastest on slabs about the size of a core's cache. Torch pays more for each operation and
# spreads it over the cores itself. An accelerator wants all the work it has memory for.
_NUMPY_BYTES = 1 << 21
_TORCH_BYTES = 1 << 23
_ACCELERATOR_BYTES = settings.from_environment("SZEGO_GPU_SLAB_MIB", 512) << 20


def flatten(x: Array, core: int, batch: Shape | None = None) -> Array:
    """`x` with one batch axis before its last `core` axes, after broadcasting to `batch`."""
    shape = tuple(x.shape)
    if len(shape) == core and not batch:
        return x[None, ...]
    own, item = shape[: len(shape) - core], shape[len(shape) - core :]
    if batch is not None and batch != own:
        fits(math.prod((*batch, *item)), batch=batch)
        own = batch
        x = namespace(x).broadcast_to(x, (*batch, *item))
    return x if len(own) == 1 else reshaped(x, (math.prod(own), *item))


def flatten_shared(x: Array, core: int, batch: Shape) -> Array:
    """As `flatten`, but one value for the whole batch keeps a batch axis of length 1."""
    if x.ndim == core and 0 not in batch:
        return x[None, ...]
    single = math.prod(x.shape[: x.ndim - core]) == 1
    return flatten(x, core, None if single and 0 not in batch else batch)


def unflatten(x: Array, batch: Shape) -> Array:
    return x if len(batch) == 1 else reshaped(x, (*batch, *x.shape[1:]))


def slab_size(like: Array) -> int:
    """How many numbers of the type of `like` one working array should hold."""
    if is_numpy(like):
        return int(_NUMPY_BYTES // like.dtype.itemsize)
    on_cpu = (is_torch(like) and like.device.type == "cpu") or host_view(like) is not None
    return (_TORCH_BYTES if on_cpu else _ACCELERATOR_BYTES) // 8


def map_slabs(
    function: Callable[..., tuple[Array, ...]], *arrays: Array | None, cost: int
) -> tuple[Array, ...]:
    """Apply `function` to slabs of a flat batch and join its results.

    `cost` is how many numbers one item needs at a time. The first array sets the length of the
    batch; others may be None, or have length 1 and go whole to every slab.
    """
    first: Array = arrays[0]
    items = first.shape[0]
    fits(cost * min(items, 1))
    slabs = min(items, -(-items * cost // slab_size(first)))
    if slabs <= 1:
        return function(*arrays)
    workers = threads.available() if is_numpy(first) else 1
    slabs = min(items, slabs + -slabs % workers)

    # Equal pieces, not slices: torch would make a gradient of the whole batch for each slice.
    size = -(-items // slabs)
    count = -(-items // size)
    pieces = [[x] * count if x is None or x.shape[0] == 1 else split(x, size, 0) for x in arrays]
    jobs = list(zip(*pieces, strict=True))

    def one(job: tuple[Array, ...]) -> tuple[Array, ...]:
        results = function(*job)
        fits(items * sum([math.prod(x.shape[1:]) for x in results]), items=items)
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

    Where the flags can be seen for free, no other item is worked on.
    """
    xp, seen = namespace(flags), host_view(flags)
    if seen is None:
        repaired = repair(*fields, *more)
    elif not seen.any():
        return fields
    else:
        index, place = xp.nonzero(flags)[0], clip(running_sum(xp.astype(flags, xp.int32)) - 1, 0)
        repaired = repair(*(xp.take(x, index, axis=0) for x in (*fields, *more)))
        repaired = tuple(xp.take(x, place, axis=0) for x in repaired)
    return tuple(either(flags, new, old) for new, old in zip(repaired, fields, strict=True))
