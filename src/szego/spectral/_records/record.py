"""Samples or lags as the estimators take them: checked, scaled, and as a correlation matrix."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from ..._backend import Array, ArrayLike, conj, epsilon, is_complex, namespace, to_double
from ..._call import (
    Context,
    all_finite,
    checks,
    flatten,
    map_slabs,
    nan_unless,
    require_memory,
    unflatten,
)
from ..._numerics import fourier, linalg, sequences
from ..._numerics.lags import real_at_zero
from ..._subspace import forward_and_backward
from ...correlation._sums.regressors import regressor_gram
from ...correlation._toeplitz import from_diagonals
from .stretches import Stretches, block_size

Given = Literal["samples", "autocorrelation"]


class Slab(NamedTuple):
    """Some items of a record. Those that are not finite have become silence."""

    x: Array
    """(items, n): the samples or lags over `scale`, in double precision where there is that."""
    R: Array
    """(items, window, window): the mean of `v v*` over the stretches `v` of `x`. If the record
    `iterates`, it is that as `Stretches`."""
    scale: Array


def masked(results: tuple[Array, ...], good: Array) -> tuple[Array, ...]:
    """With NaN for the items that are not `good`, or -1 in a count."""
    xp = namespace(good)
    return tuple(
        xp.where(good, v, -1) if xp.isdtype(v.dtype, "integral") else nan_unless(v, good)
        for v in results
    )


class Record:
    """The checked arguments of an estimator that works on a correlation matrix."""

    def __init__(
        self, x: ArrayLike, *, fs: float = 1.0, given: str, demean: bool, backward: bool = True
    ) -> None:
        checks.option("given", given, ("samples", "autocorrelation"))
        self.lags = given == "autocorrelation"
        self.demean = checks.flag("demean", demean)
        if self.lags and self.demean:
            raise ValueError(
                "demean needs samples, got given='autocorrelation': demean those lags' signal"
            )
        self.fs = checks.positive("fs", fs)
        self._backward = backward
        self.context = Context({"x": x})
        self._x = self.context.array("x", x)
        checks.axes("x", self._x, "lags" if self.lags else "n")
        self.real = not is_complex(self._x)
        self.n = int(self._x.shape[-1])
        self.eps = epsilon(self._x)
        self.window = self.count = self.dimension = 0
        self.iterates = False

    def tones(
        self,
        count: int,
        window: int | None,
        *,
        widest: int = 1024,
        iterate_beyond: float = math.inf,
    ) -> "Record":
        """Set the window for `count` tones. The default is at most `widest`, if it can be.

        A method that needs only the signal subspace says from which window on to iterate for it.
        """
        self.count = checks.count("count", count)
        self.dimension = dimension = self.count * (2 if self.real else 1)
        if window is None:
            # Two fifths of the record is near the best. Beyond 400 samples the cost holds it back.
            usual = self.n if self.lags else min(2 * self.n // 5, 8 * math.isqrt(self.n))
            roomy = min(max(usual, 2 * dimension + 1), widest, self.longest(dimension))
            window = max(roomy, dimension + 1)
        elif checks.count("window", window) <= dimension:
            raise ValueError(
                f"window must be more than {dimension} for count={count} "
                f"{'real' if self.real else 'complex'} tones, got {window}"
            )
        self.iterates = not self.lags and window > max(iterate_beyond, 3 * block_size(dimension))
        return self.sized(int(window), dimension, f"count={count} with a window of {window}")

    def longest(self, rank: int) -> int:
        """The longest window whose matrix can have that rank."""
        stretches = -(-rank // 2) if self._backward and not self.real else rank
        return self.n if self.lags else self.n + 1 - max(stretches, 1) - self.demean

    def needs(self, least: int, purpose: str) -> None:
        checks.at_least("x", self._x, least, f"{'lags' if self.lags else 'samples'} for {purpose}")

    def sized(self, window: int, rank: int, purpose: str) -> "Record":
        self.needs(self.n + window - self.longest(rank), purpose)
        size = 4 * block_size(rank) * self.n if self.iterates else window * window
        require_memory(size, window=window)
        self.window = window
        return self

    def map(self, estimator: Callable[[Slab], tuple[Array, ...]], cost: int = 0) -> list[Array]:
        """The results of `estimator` over the batch. Bad items get NaN, or -1 in a count."""
        xp = self.context.xp

        def slab(x: Array) -> tuple[Array, ...]:
            good = all_finite(x)
            x = to_double(xp.where(good[:, None], x, 0.0))
            if self.lags:
                x = real_at_zero(x[:, : self.window])
            x, scale = sequences.scale_to_peak(sequences.remove_mean(x) if self.demean else x)
            if not self.iterates:
                return masked(estimator(Slab(x, self.matrix(x), scale)), good)
            R = Stretches(x[:, None, :], self.window, backward=self._backward, demean=self.demean)
            return masked(estimator(Slab(x, R, scale)), good)

        own = 2 * block_size(self.dimension) * self.n if self.iterates else self.window**2
        parts = map_slabs(slab, flatten(self._x, 1), cost=2 * self.n + own + cost)
        return [unflatten(part, tuple(self._x.shape[:-1])) for part in parts]

    def matrix_eps(self, R: Array) -> float:
        """The rounding in `R`. That of samples is only more noise."""
        return self.eps if self.lags else 4 * epsilon(R)

    def matrix(self, x: Array) -> Array:
        if self.lags:
            return from_diagonals(fourier.two_sided(x))
        xp, stretches = namespace(x), self.n - self.window + 1
        gram, _ = regressor_gram(x[:, None, :], self.window, head=False, tail=False)
        R = conj(xp.flip(gram, axis=(1, 2))) / stretches
        if self.demean:  # the mean includes some of each tone; this takes out just the offset
            sums = xp.cumulative_sum(x, axis=-1, include_initial=True)
            mean = (sums[:, stretches:] - sums[:, : self.window]) / stretches
            R = R - mean[:, :, None] * conj(mean)[:, None, :]
        return linalg.hermitian_part(forward_and_backward(R) if self._backward else R)
