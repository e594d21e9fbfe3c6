"""The arguments of kernels, laid out for the repeated calls of one stream.

Each function takes the dtype to compute in, and the shapes of the given arrays. The loops get the
types that their `run` gives them, so they are not compiled again.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._backend import Array
from . import lfilter, lms, regulariser, rls
from .loops import as_input, compiled, finite_start

Shape = tuple[int, ...]
_NEVER = 2**62


class Layout(NamedTuple):
    """The arrays of a repeated call, in double precision."""

    rooms: tuple[Array, ...]
    """Where each given array goes."""
    is_ordinary: Callable[[], bool]
    """Whether the loops alone give the result for what is in the rooms."""
    loops: tuple[Callable[[], Any], ...]
    results: tuple[Array, ...]


def direct_form(dtype: Any, b: Shape, a: Shape, x: Shape, state: Shape) -> Layout:
    """From `b`, `a`, `x` and the state to the output and the new state."""
    top, bottom = np.zeros((2, 1, state[0] + 1), dtype)
    given, y, first, final = (np.empty((1, *shape), dtype) for shape in (x, x, state, state))
    loop = functools.partial(lfilter._loop, *map(as_input, (top, bottom, given, first)), y, final)
    rooms = top[0, : b[0]], bottom[0, : a[0]], given[0], first[0]
    return Layout(rooms, lambda: bottom.item(0) == 1, (loop,), (y[0], final[0]))


def least_squares(
    dtype: Any,
    x: Shape,
    d: Shape,
    weights: Shape,
    *_: Shape,
    forgetting: float,
    floor: float,
    gate: float,
    faint: float,
) -> Layout:
    """From `x`, `d` and the fields of an `RLSState` to those of an `Adapted`."""
    (n,), (channels, taps) = d, weights
    size = channels * taps
    line, factor = np.empty((1, channels, taps - 1 + n), dtype), np.empty((1, size, size), dtype)
    (heard, error, output), w = np.empty((3, 1, n), dtype), np.empty((1, size), dtype)
    held, weighed = np.empty(1 + channels), w.reshape(weights)
    rooms = line[0, :, taps - 1 :], heard[0], weighed, factor[0], line[0, :, : taps - 1]
    fixed = heard, line, np.full((1, n), forgetting), np.ones((1, n)), np.full(1, floor)
    changed = error, np.empty((1, 0, size), dtype), w, factor
    loop = functools.partial(rls._loop, *map(as_input, fixed), *changed, _NEVER, ())
    state = weighed, factor[0], line[0, :, n:], held[0, ...], held[1:]
    sizes = np.empty((channels, n))
    seen = sizes, heard[0], w[0], held, taps, gate, faint

    def is_ordinary() -> Any:
        np.absolute(rooms[0], sizes)  # whose last bit numba's `abs` does not share
        return _needs_no_guard(*seen)

    return Layout(
        (*rooms, *state[3:]),
        is_ordinary,
        (loop, functools.partial(_subtract, heard[0], error[0], output[0])),
        (output[0], error[0], weighed if len(x) == 2 else w[0], *state),
    )


def gradient_steps(
    dtype: Any,
    x: Shape,
    d: Shape,
    weights: Shape,
    *rest: Shape,
    step: float,
    damping: float | None,
    watching: tuple[float, ...],
    following: tuple[float, ...] = (),
) -> Layout:
    """Likewise for an `LMSState`, or with the regulariser's rule `following`, an `NLMSState`."""
    (n,), (channels, taps) = d, weights
    line, w = (np.empty((1, channels * length), dtype) for length in (taps - 1 + n, taps))
    (heard, error, output), levels = np.empty((3, 1, n), dtype), np.zeros((1, 6))
    steps, own, limit = np.full((1, n), step), np.empty((1, n)), np.empty((1, n))
    by_channel, weighed = line.reshape(-1, channels).T, w.reshape(-1, channels).T[:, ::-1]
    rooms = by_channel[:, taps - 1 :], heard[0], weighed, by_channel[:, : taps - 1], levels[0]
    guard = (own, limit) if damping is None else (np.full((1, n), damping), np.empty((1, 0)))
    changed = error, np.empty((1, 0, channels * taps), dtype), w, levels[:, 4:]
    options = channels, bool(following), _NEVER, watching, ()
    fixed = map(as_input, (heard, line, steps, *guard))
    loops: list[Any] = [
        functools.partial(lms._loop, *fixed, *changed, *options),
        functools.partial(_subtract, heard[0], error[0], output[0]),
    ]
    if following:
        apart = np.ascontiguousarray(rooms[0][None])
        given = map(as_input, (apart, heard, steps > 0))
        loops[:0] = [
            functools.partial(np.copyto, apart[0], rooms[0]),
            functools.partial(regulariser._loop, *given, own, limit, levels[:, :4], following),
        ]
    state = (weighed, by_channel[:, n:], levels[0])[: 1 + len(rest)]
    return Layout(
        rooms[: 3 + len(rest)],
        functools.partial(_are_finite, line[0], heard[0], w[0]),
        tuple(loops),
        (output[0], error[0], weighed if len(x) == 2 else weighed[0], *state),
    )


@compiled
def _subtract(x: Array, y: Array, out: Array) -> None:
    for t in range(len(x)):
        out[t] = x[t] - y[t]


@compiled
def _are_finite(x: Array, d: Array, w: Array) -> bool:
    return bool(finite_start(x) + finite_start(d) + finite_start(w) == len(x) + len(d) + len(w))


@compiled
def _needs_no_guard(
    sizes: Array, d: Array, w: Array, held: Array, taps: int, gate: float, faint: float
) -> bool:
    """Whether all is finite, no run of zeros outlasts the taps, and no sample is below `gate` of
    its channel's peak, nor that peak `faint` beside it. `held` is the run and peaks, and moves on.
    """
    for c in range(len(sizes)):
        before = peak = held[1 + c]
        for t in range(len(d)):
            size = sizes[c, t]
            peak = max(peak, size)
            if not faint * (size * size) <= before * before or 0 < size < gate * peak:
                return False
        held[1 + c] = peak
    for t in range(len(d)):
        held[0] += 1
        for c in range(len(sizes)):
            if sizes[c, t] != 0:
                held[0] = 0
        if held[0] > taps:
            return False
    return bool(finite_start(d) + finite_start(w) == len(d) + len(w))
