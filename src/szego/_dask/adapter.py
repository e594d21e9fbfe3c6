"""The adapter for Dask: a task for each chunk of the batch, which calls the function as usual.

A task may also take its turn along chunks of time, handing on a state, or sum one of them up for a
tree of merges. Dask is imported only once one of its arrays has been given.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._backend import Array
from .arguments import Arguments, Cores

_F = TypeVar("_F", bound=Callable[..., Any])
Handler = Callable[[Callable[..., Any], Arguments], Any]
"""From a function and all its arguments, to its result as Dask arrays."""


class Stream(NamedTuple):
    """How a function continues along the last axis of its `signals`."""

    signals: tuple[str, ...] = ()
    state: str = ""
    """The argument that takes the last field of the result before."""
    outputs: int = 0
    """So many fields of the result, from the first, are signals too."""
    step: int = 1
    """Chunks are cut at multiples of this. If `recorded`, the next field has a row for each."""
    recorded: bool = False


_NO_STREAM = Stream()


def with_dask(handler: Handler | None = None, **cores: int | tuple[int, ...]) -> Callable[[_F], _F]:
    """Let an `entry_point` take Dask arrays: by `handler`, or `mapped` with `cores`."""

    def register(function: _F) -> _F:
        vars(function)["_dask"] = handler or functools.partial(mapped, cores=cores)
        return function

    return register


def mapped(
    function: Callable[..., Any], arguments: Arguments, cores: Cores, stream: Stream = _NO_STREAM
) -> Any:
    """The result of `function`, with Dask arrays for fields. Wrong arguments are refused now."""
    from .tasks import Tasks, as_dask

    tasks = Tasks(function, arguments, cores, stream.signals, stream.step)
    template, times, results = tasks.probe(), tasks.times, {}
    for block in tasks.blocks():
        calls = results[block] = [tasks.add(tasks.call, *tasks.inputs(block, 0))]
        for turn in range(1, len(times)):
            state = {stream.state: tasks.add(operator.itemgetter(-1), calls[-1])}
            calls.append(tasks.add(tasks.call, *tasks.inputs(block, turn), **state))

    def field(index: int, like: Array) -> Array:
        if like.shape[:1] != (0,):  # it has no batch, like the frequencies of a spectrum
            return as_dask(like)
        along = {}
        if index < stream.outputs:
            along = {like.ndim - 2: times}
        elif index == stream.outputs and stream.recorded:
            along = {0: tuple(-(-n // stream.step) for n in times)}
        return tasks.array(functools.partial(_leaf, index), results, like, along)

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
    from .tasks import Tasks

    tasks = Tasks(function, arguments, {"x": core}, ("x",), 1)
    template = tasks.probe()
    merge_all = functools.partial(_merged, merge)
    results = {}
    for block in tasks.blocks():
        parts = [tasks.add(summarise, *tasks.inputs(block, t)) for t in range(len(tasks.times))]
        while len(parts) > 1:
            parts = [tasks.add(merge_all, *parts[i : i + 8]) for i in range(0, len(parts), 8)]
        results[block] = parts
    return tasks.array(functools.partial(_finished, finish, template.dtype), results, template, {})


def length(value: Any, axis: int = -1) -> int:
    """Of the last axis, or the one before; 1 if there is none."""
    return int((1, 1, *np.shape(value))[axis])


def lazy_windows(x: Array, length: int, hop: int) -> Array:
    from dask.array.lib.stride_tricks import sliding_window_view

    return sliding_window_view(x, length, axis=-1)[..., ::hop, :]


def _leaves(result: Any) -> list[Array]:
    nested = isinstance(result, tuple)
    return [leaf for part in result for leaf in _leaves(part)] if nested else [result]


def _rebuilt(template: Any, leaves: Iterator[Array]) -> Any:
    if not isinstance(template, tuple):
        return next(leaves)
    return type(template)(*[_rebuilt(part, leaves) for part in template])


def _leaf(index: int, result: Any) -> Array:
    leaf = _leaves(result)[index]
    return np.asarray(leaf) if isinstance(leaf, np.generic) else leaf


def _merged(merge: Callable[[Any, Any], Any], *summaries: Any) -> Any:
    return functools.reduce(merge, summaries)


def _finished(finish: Callable[[Any], Array], dtype: Any, summary: Any) -> Array:
    return finish(summary).astype(dtype)
