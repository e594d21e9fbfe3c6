"""The adapter for Dask: a task for each chunk of the batch, which calls the function as usual.

A task may also take its turn along chunks of time, handing on a state, or sum one of them up for a
tree of merges. Dask is imported only once one of its arrays has been given.
"""

import functools
import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from . import checks
from .backend import Array, is_numpy
from .context import is_foreign

_F = TypeVar("_F", bound=Callable[..., Any])
Arguments = dict[str, Any]
Handler = Callable[[Callable[..., Any], Arguments], Any]
"""From a function and all its arguments, to its result as Dask arrays."""
Cores = Mapping[str, int | tuple[int, ...]]
"""For each argument with batch axes, the number of axes after those; for a tuple, by field."""


class Stream(NamedTuple):
    """How a function continues along the last axis of its `signals`."""

    signals: tuple[str, ...]
    state: str
    """The argument that takes the last field of the result before."""
    outputs: int
    """So many fields of the result, from the first, are signals too."""
    step: int = 1
    """Chunks are cut at multiples of this. If `recorded`, the next field has a row for each."""
    recorded: bool = False


def is_dask(value: object) -> bool:
    """Whether it is a Dask array, or a tuple with one."""
    module = sys.modules.get("dask.array")
    parts = value if isinstance(value, tuple) else (value,)
    return module is not None and any(isinstance(part, module.Array) for part in parts)


def with_dask(handler: Handler | None = None, **cores: int | tuple[int, ...]) -> Callable[[_F], _F]:
    """Let a function under `quiet` take Dask arrays: by `handler`, or `mapped` with `cores`."""

    def register(function: _F) -> _F:
        function._dask = handler or functools.partial(mapped, cores=cores)  # type: ignore[attr-defined]
        return function

    return register


def mapped(
    function: Callable[..., Any], arguments: Arguments, cores: Cores, stream: Stream | None = None
) -> Any:
    """The result of `function`, with Dask arrays for fields. Wrong arguments are refused now."""
    job = _Job(
        function, arguments, cores, stream.signals if stream else (), stream.step if stream else 1
    )
    template, last = job.probe(), len(job.times) - 1
    for block in job.blocks():
        for turn in range(last + 1):
            carried = {}
            if turn and stream:
                carried[stream.state] = job.add(
                    "state", (*block, turn), _last, job.ref("call", *block, turn - 1)
                )
            job.add("call", (*block, turn), job.call, *job.inputs(block, turn), **carried)

    def field(index: int, leaf: Array) -> Array:
        if leaf.shape[:1] != (0,):  # such as the frequencies of a spectrum
            return sys.modules["dask.array"].from_array(leaf)
        along = {}
        if stream and index < stream.outputs:
            along = {leaf.ndim - 2: job.times}
        elif stream and stream.recorded and index == stream.outputs:
            along = {0: tuple(-(-n // stream.step) for n in job.times)}
        return job.result(
            f"field{index}", leaf, along, functools.partial(_leaf, index), "call", last
        )

    return _rebuilt(template, itertools.starmap(field, enumerate(_leaves(template))))


def reduced(
    function: Callable[..., Array],
    arguments: Arguments,
    core: int,
    summarise: Callable[[Array], Any],
    merge: Callable[[Any, Any], Any],
    finish: Callable[[Any], Array],
) -> Array:
    """The result of a `function` of `x`, from summaries of its chunks of time, merged in order."""
    job = _Job(function, arguments, {"x": core}, ("x",), 1)
    template, merge_all = job.probe(), functools.partial(_merged, merge)
    for block in job.blocks():
        turns, numbers = range(len(job.times)), itertools.count(1)
        parts = [
            job.add("sum", (*block, next(numbers)), summarise, *job.inputs(block, t)) for t in turns
        ]
        while len(parts) > 8:
            groups = [parts[i : i + 8] for i in range(0, len(parts), 8)]
            parts = [
                job.add("merge", (*block, next(numbers)), merge_all, *group) for group in groups
            ]
        job.add("merge", (*block, 0), merge_all, *parts)
    return job.result(
        "result", template, {}, functools.partial(_finished, finish, template.dtype), "merge", 0
    )


def length(value: Any) -> int:
    """Of the last axis; 1 for a number."""
    return int((1, *np.shape(value))[-1])


def windows(x: Array, length: int, hop: int) -> Array:
    view = sys.modules["dask.array"].lib.stride_tricks.sliding_window_view(x, length, axis=-1)
    return view[..., ::hop, :]


class _Job:
    """A call's arrays, cut into the same chunks, and the tasks on them."""

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: Arguments,
        cores: Cores,
        signals: tuple[str, ...],
        step: int,
    ) -> None:
        from dask.tokenize import tokenize

        for name, value in arguments.items():
            if name not in cores and is_dask(value):
                raise TypeError(f"{name} does not take Dask arrays, got one: compute it first")
        found = dict(_batched(arguments, cores, signals))
        self._batch = checks.batch_shape(
            **{
                n if f is None else f"{n}[{f}]": x.shape[: x.ndim - c]
                for (n, f), (x, c) in found.items()
            }
        )
        lazy = sorted(
            (pair for pair in found.values() if is_dask(pair[0])), key=lambda p: -p[0].size
        )
        timed = [x for (name, _), (x, _) in found.items() if name in signals and x.ndim]
        lead = next((x for x in timed if is_dask(x)), timed[0] if timed else None)
        self.times = (0,) if lead is None else _cuts(lead, step)
        self._chunks = _batch_chunks(self._batch, lazy, whole=not signals)
        self._cores = [core for _, core in found.values()]
        self._timed = [
            name in signals and x.shape[-1:] == (sum(self.times),)
            for (name, _), (x, _) in found.items()
        ]
        self._arrays = [
            self._cut(x, core, timed)
            for (x, core), timed in zip(found.values(), self._timed, strict=True)
        ]
        listed = {name for name, _ in found if isinstance(arguments[name], (list, range))}
        fixed = dict(arguments)
        for name, field in found:
            fixed[name] = None if field is None else _with_field(fixed[name], field, None)
        self.call = functools.partial(_call, function, fixed, list(found), listed)
        self._name = function.__name__ + "-{}-" + tokenize(self.call, self._arrays)
        self._tasks: dict[Any, Any] = {}

    def probe(self) -> Any:
        """The result for an empty batch."""
        shapes = (x.shape[len(self._batch) :] for x in self._arrays)
        empty = (np.empty((0, *s), x.dtype) for s, x in zip(shapes, self._arrays, strict=True))
        return self.call(*empty)

    def blocks(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*(range(len(sizes)) for sizes in self._chunks))

    def inputs(self, block: tuple[int, ...], turn: int) -> Iterator[Any]:
        from dask.task_spec import TaskRef

        for x, core, timed in zip(self._arrays, self._cores, self._timed, strict=True):
            index = [
                *(min(i, count - 1) for i, count in zip(block, x.numblocks, strict=False)),
                *[0] * core,
            ]
            yield TaskRef((x.name, *index[: -1 if timed else None], *[turn] * timed))

    def ref(self, kind: str, *index: int) -> Any:
        from dask.task_spec import TaskRef

        return TaskRef((self._name.format(kind), *index))

    def add(
        self, kind: str, index: tuple[int, ...], function: Any, *args: Any, **kwargs: Any
    ) -> Any:
        from dask.task_spec import Task

        ref = self.ref(kind, *index)
        self._tasks[ref.key] = Task(ref.key, function, *args, **kwargs)
        return ref

    def result(
        self,
        label: str,
        like: Array,
        along: dict[int, tuple[int, ...]],
        take: Any,
        source: str,
        last: int,
    ) -> Array:
        """An array with the core axes of `like`. Those in `along` have a chunk from each turn."""
        from dask.highlevelgraph import HighLevelGraph
        from dask.task_spec import Task

        name, layer = self._name.format(label), {}
        core = [along.get(axis, (size,)) for axis, size in enumerate(like.shape[1:])]
        for block in self.blocks():
            for index in itertools.product(*(range(len(sizes)) for sizes in core)):
                key, turn = (name, *block, *index), sum(index) if along else last
                layer[key] = Task(key, take, self.ref(source, *block, turn))
        work = HighLevelGraph.from_collections(self._name.format("work"), self._tasks, self._arrays)
        graph = HighLevelGraph(
            {**work.layers, name: layer}, {**work.dependencies, name: {self._name.format("work")}}
        )
        meta = np.empty((0,) * (len(self._batch) + len(core)), like.dtype)
        return sys.modules["dask.array"].Array(graph, name, (*self._chunks, *core), meta=meta)

    def _cut(self, x: Array, core: int, timed: bool) -> Array:
        x = sys.modules["dask.array"].asarray(x)[(None,) * (len(self._batch) + core - x.ndim)]
        batch = [
            sizes if sum(sizes) == n else -1
            for sizes, n in zip(self._chunks, x.shape, strict=False)
        ]
        return x.rechunk((*batch, *[-1] * (core - timed), *[self.times] * timed))


def _batched(arguments: Arguments, cores: Cores, signals: tuple[str, ...]) -> Iterator[Any]:
    """The name, and field of a tuple, of each array that has to be cut up; it, and its core."""
    for name, core in cores.items():
        value = arguments[name]
        if isinstance(core, int):
            parts: Any = [(None, value, core)]
        else:
            parts = zip(itertools.count(), value if isinstance(value, tuple) else (), core)
        for field, x, axes in parts:
            if not is_dask(x):
                if is_foreign(x):
                    raise TypeError(
                        f"{name} must be a Dask or NumPy array beside Dask arrays, got {type(x)}"
                    )
                if hasattr(x, "filled") or not (
                    np.ndim(x) > axes or (name in signals and np.ndim(x))
                ):
                    continue
                x = np.asarray(x)
            elif not is_numpy(x._meta) or np.isnan(x.size):
                raise TypeError(f"{name} must have NumPy chunks of known sizes, got {x!r}")
            elif x.ndim < axes:
                raise ValueError(f"{name} must have at least {axes} axes, got shape {x.shape}")
            yield (name, field), (x, axes)


def _batch_chunks(batch: checks.Shape, lazy: list[tuple[Array, int]], *, whole: bool) -> list[Any]:
    """On each axis, those of the largest array that spans it. `whole` items keep a chunk's size."""
    chunks: list[Any] = [(size,) for size in batch]
    for x, core in reversed(lazy):
        rank = x.ndim - core
        if whole and rank and x.size and max(x.numblocks[rank:], default=1) > 1:
            x = x.rechunk((*["auto"] * rank, *[-1] * core))
        for axis, sizes in enumerate(x.chunks[:rank], len(batch) - rank):
            chunks[axis] = sizes if sum(sizes) == batch[axis] else chunks[axis]
    return chunks


def _cuts(x: Array, step: int) -> tuple[int, ...]:
    n = x.shape[-1]
    ends = {end - end % step for end in itertools.accumulate(x.chunks[-1] if is_dask(x) else ())}
    return tuple(b - a for a, b in itertools.pairwise(sorted({0, n, *ends}))) or (0,)


def _call(
    function: Any,
    fixed: Arguments,
    places: list[Any],
    listed: set[str],
    *arrays: Array,
    **carried: Any,
) -> Any:
    arguments = dict(fixed)
    for (name, field), x in zip(places, arrays, strict=True):
        if name in listed:  # which has no say in the precision
            x = x.tolist() if x.size else x.astype("F" if x.dtype.kind == "c" else "f")
        arguments[name] = x if field is None else _with_field(arguments[name], field, x)
    return function(**arguments | carried)


def _with_field(fields: Any, index: int, value: Any) -> Any:
    return getattr(fields, "_make", tuple)([*fields[:index], value, *fields[index + 1 :]])


def _leaves(result: Any) -> list[Array]:
    return (
        [leaf for part in result for leaf in _leaves(part)]
        if isinstance(result, tuple)
        else [result]
    )


def _rebuilt(template: Any, leaves: Iterator[Array]) -> Any:
    if not isinstance(template, tuple):
        return next(leaves)
    return type(template)(*[_rebuilt(part, leaves) for part in template])


def _leaf(index: int, result: Any) -> Array:
    return np.asarray(_leaves(result)[index])


def _last(result: Any) -> Any:
    return result[-1]


def _merged(merge: Callable[[Any, Any], Any], *summaries: Any) -> Any:
    return functools.reduce(merge, summaries)


def _finished(finish: Callable[[Any], Array], dtype: Any, summary: Any) -> Array:
    return finish(summary).astype(dtype)
