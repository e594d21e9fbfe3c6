"""A call's arrays cut into matching Dask chunks, and a graph of tasks on those."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef
from dask.tokenize import tokenize

from .._backend import Array, namespace
from .._backend.conversion import is_foreign
from .._backend.libraries import as_numpy, is_cupy, is_dask, is_numpy
from .._backend.settings import overridden
from .._call import checks
from .._call.axes import examined
from .arguments import Arguments, Cores

Block = tuple[int, ...]
Chunks = tuple[int, ...]
as_dask = da.asarray


class _Place(NamedTuple):
    """Where an array goes in the call."""

    name: str
    field: int | None
    """If the argument is a tuple."""
    listed: bool
    """Whether it was a list, and so has no say in the precision."""

    @property
    def label(self) -> str:
        return self.name if self.field is None else f"{self.name}[{self.field}]"


class _Operand(NamedTuple):
    place: _Place
    x: Array
    core: int

    @property
    def batch(self) -> checks.Shape:
        return tuple(self.x.shape[: self.x.ndim - self.core])


class Tasks:
    """The `signals` keep their chunks of time, cut at multiples of `step`; no other core does."""

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: Arguments,
        cores: Cores,
        signals: tuple[str, ...],
        step: int,
    ) -> None:
        operands = list(_operands(arguments, cores, signals))
        self._batch = _batch_chunks(operands, join=not signals)
        self.times = _time_chunks([o.x for o in operands if o.place.name in signals], step)
        self._timed = [
            o.place.name in signals and o.x.shape[-1] == sum(self.times) for o in operands
        ]
        self._arrays = list(map(self._cut, operands, self._timed))
        places = [operand.place for operand in operands]
        self.call = functools.partial(
            _call, function, _filled(arguments, places, [None] * len(places)), places
        )
        self._name = f"{function.__name__}-{tokenize(self.call, self._arrays)}"
        self._layer: dict[Any, Any] = {}

    def probe(self) -> Any:
        """The result for an empty batch."""
        rank = len(self._batch)
        return self.call(*(_empty((0, *x.shape[rank:]), x._meta) for x in self._arrays))

    def blocks(self) -> Iterator[Block]:
        return _indices(self._batch)

    def inputs(self, block: Block, turn: int) -> Iterator[TaskRef]:
        for x, timed in zip(self._arrays, self._timed, strict=True):
            index = [*block, *[0] * (x.ndim - len(block))]
            index[-1:] = [turn] if timed else index[-1:]
            yield TaskRef(
                (x.name, *(min(i, n - 1) for i, n in zip(index, x.numblocks, strict=True)))
            )

    def add(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> TaskRef:
        key = self._name, len(self._layer)
        self._layer[key] = Task(key, function, *args, **kwargs)
        return TaskRef(key)

    def array(
        self,
        take: Callable[[Any], Array],
        results: Mapping[Block, list[TaskRef]],
        like: Array,
        along: Mapping[int, Chunks],
    ) -> Array:
        """What `take` makes of each block's last result, or of all of them `along` a core axis."""
        name, layer = f"result-{tokenize(self._name, take)}", {}
        core = [along.get(axis, (size,)) for axis, size in enumerate(like.shape[1:])]
        for block, index in itertools.product(self.blocks(), _indices(core)):
            key = name, *block, *index
            layer[key] = Task(key, take, results[block][sum(index) if along else -1])
        work = HighLevelGraph.from_collections(self._name, self._layer, self._arrays)
        graph = HighLevelGraph(
            {**work.layers, name: layer}, {**work.dependencies, name: {self._name}}
        )
        chunks = *self._batch, *core
        return da.Array(graph, name, chunks, meta=_empty((0,) * len(chunks), like))

    def _cut(self, operand: _Operand, timed: bool) -> Array:
        x = da.asarray(operand.x)[(None,) * (len(self._batch) - len(operand.batch))]
        batch = [c if sum(c) == n else -1 for c, n in zip(self._batch, x.shape, strict=False)]
        return x.rechunk((*batch, *[-1] * (operand.core - timed), *[self.times] * timed))


def _empty(shape: checks.Shape, like: Array) -> Array:
    return namespace(like).empty(shape, dtype=like.dtype)


def _operands(arguments: Arguments, cores: Cores, signals: tuple[str, ...]) -> Iterator[_Operand]:
    """The arrays that have to be cut up. The other arguments go to every task as they are."""
    for name, value in arguments.items():
        core = cores.get(name)
        if core is None:
            if is_dask(value):
                raise TypeError(f"{name} does not take Dask arrays, got one: compute it first")
            continue
        parts: Any = [(None, value, core)]
        if isinstance(core, tuple):
            parts = zip(itertools.count(), value if isinstance(value, tuple) else (), core)
        for field, x, axes in parts:
            place = _Place(name, field, isinstance(x, (list, tuple, range)))
            if isinstance(x, da.Array):
                known = is_numpy(x._meta) or is_cupy(x._meta)
                if not known or hasattr(x._meta, "filled") or np.isnan(x.size):
                    raise TypeError(
                        f"{name} must have plain NumPy or CuPy chunks of known sizes, got {x!r}"
                    )
                if x.ndim < axes:
                    raise ValueError(f"{name} must have at least {axes} axes, got shape {x.shape}")
                yield _Operand(place, x, axes)
            elif (is_foreign(x) and not is_cupy(x)) or hasattr(x, "filled"):
                raise TypeError(
                    f"{name} must be a plain NumPy or CuPy array beside Dask's, got {type(x)}"
                )
            elif np.ndim(x) >= axes + (name not in signals):
                yield _Operand(place, x if is_cupy(x) else as_numpy(x), axes)


def _batch_chunks(operands: list[_Operand], *, join: bool) -> list[Chunks]:
    """On each axis, those of the largest array that spans it; smaller, if its time is to `join`."""
    batch = checks.batch_shape(**{operand.place.label: operand.batch for operand in operands})
    chunks: list[Chunks] = [(size,) for size in batch]
    for _, x, core in sorted((o for o in operands if is_dask(o.x)), key=lambda o: o.x.size):
        rank = x.ndim - core
        if join and rank and x.size and max(x.numblocks[rank:], default=1) > 1:
            x = x.rechunk((*["auto"] * rank, *[-1] * core))
        for axis, sizes in enumerate(x.chunks[:rank], len(batch) - rank):
            chunks[axis] = sizes if sum(sizes) == batch[axis] else chunks[axis]
    return chunks


def _time_chunks(signals: list[Array], step: int) -> Chunks:
    n = signals[0].shape[-1] if signals else 0
    sizes = next((x.chunks[-1] for x in signals if is_dask(x) and x.shape[-1] == n), ())
    ends = {0, n, *(end - end % step for end in itertools.accumulate(sizes))}
    return tuple(b - a for a, b in itertools.pairwise(sorted(ends))) or (0,)


def _indices(chunks: list[Chunks]) -> Iterator[Block]:
    return itertools.product(*(range(len(sizes)) for sizes in chunks))


def _call(
    function: Any, arguments: Arguments, places: list[_Place], *arrays: Array, **carried: Any
) -> Any:
    values = [_as_list(x) if place.listed else x for place, x in zip(places, arrays, strict=True)]
    with overridden(examined, True):  # a chunk's shape says nothing of the whole
        return function(**_filled(arguments, places, values) | carried)


def _as_list(x: Array) -> Any:
    """An empty one would lose its shape, so it stays an array, of the narrower precision."""
    return x.tolist() if x.size else x.astype("F" if x.dtype.kind == "c" else "f")


def _filled(arguments: Arguments, places: list[_Place], values: list[Any]) -> Arguments:
    arguments = dict(arguments)
    for (name, field, _), value in zip(places, values, strict=True):
        if field is not None:
            old = arguments[name]
            value = getattr(old, "_make", tuple)([*old[:field], value, *old[field + 1 :]])
        arguments[name] = value
    return arguments
