"""Records of damped modes, of one channel or several: checked, scaled, and as a subspace."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._backend import Array, ArrayLike, epsilon, namespace, stop_gradient, tiny, to_double
from ..._call import all_finite, checks, flatten, map_slabs, unflatten, where_items
from ..._numerics import energy, safe, sequences
from ..._subspace import white_subspaces
from .record import Record, masked
from .stretches import ROUNDS, Stretches, block_size


class Part(NamedTuple):
    """Some items. Those that are not finite have become silence."""

    x: Array
    """(items, channels, n), each channel over its `scale`, at one power."""
    scale: Array
    signal: Array
    """(items, window, dimension): the leading eigenvectors of the stretches' matrix, ascending."""
    fastest: Array
    """(items, 1): the greatest growth a sample for which the results' precision has the range."""


class Ringing:
    def __init__(self, x: ArrayLike, *, fs: float = 1.0, multichannel: bool) -> None:
        self.record = Record(x, fs=fs, given="samples", demean=False, backward=False)
        self._x = self.record.context.array("x", x)
        if checks.flag("multichannel", multichannel):
            checks.axes("x", self._x, "channels", "n")
            checks.sensors_first("x", self._x)
        else:
            self._x = self._x[..., None, :]

    def modes(self, count: int, window: int | None) -> None:
        """Set the window for `count` modes: by default half the record."""
        record = self.record
        dimension = checks.count("count", count) * (2 if record.real else 1)
        if window is None:
            window = max(min(record.n // 2 + 1, record.longest(dimension)), dimension + 1)
        record.tones(count, window, iterate_beyond=128)

    def map(
        self, estimator: Callable[[Part], tuple[Array, ...]], *, rough: bool = True, cost: int = 0
    ) -> list[Array]:
        """The results of `estimator` over the batch. Bad items get NaN, or -1 in a count.

        A `rough` subspace is enough to start a search from.
        """
        record, (channels, n) = self.record, self._x.shape[-2:]

        def slab(x: Array) -> tuple[Array, ...]:
            good = all_finite(x, axes=2)
            x, peak = sequences.scale_to_peak(to_double(where_items(good, x, 0.0)))
            level = safe.sqrt(energy(x) / n)
            x = x * safe.divide(1.0, level, level > 0)[..., None]
            fastest = self._fastest(stop_gradient(peak))
            return masked(estimator(Part(x, peak * level, self._signal(x, rough), fastest)), good)

        size = block_size(record.dimension)
        own = 2 * size * n if record.iterates else channels * record.window**2
        cost += own + channels * (4 * n + 8 * record.dimension * math.isqrt(n)) + 8 * size**2
        parts = map_slabs(slab, flatten(self._x, 2), cost=cost)
        return [unflatten(part, tuple(self._x.shape[:-2])) for part in parts]

    def _signal(self, x: Array, rough: bool) -> Array:
        xp, record, (items, channels, n) = namespace(x), self.record, x.shape
        if record.iterates:
            return Stretches(x, record.window).leading(record.dimension, 5 if rough else ROUNDS)
        R = record.matrix(xp.reshape(x, (items * channels, n)))
        R = xp.sum(xp.reshape(R, (items, channels, *R.shape[1:])), axis=1)
        return white_subspaces(R, record.dimension, record.matrix_eps(R)).signal

    def _fastest(self, peak: Array) -> Array:
        """A mode's growth over the record must not overflow, nor its first amplitude underflow."""
        xp, span = namespace(peak), -math.log(tiny(self._x))
        room = xp.log(xp.min(peak, axis=1, keepdims=True)) + (span + math.log(self.record.eps) / 2)
        whole = xp.clip(xp.floor(room), 2.0, span)
        return xp.clip(whole / max(self.record.n - 1, 1), max=-math.log(epsilon(peak)) / 2)
