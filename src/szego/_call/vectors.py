"""Checked arguments that are sequences along their last axis: signals, coefficients, lags."""

import math
from collections.abc import Collection, Mapping

from .._backend import Array, ArrayLike, is_complex, real
from .._backend.dtypes import complex_if_any
from . import checks
from .batch import flatten, unflatten
from .context import Context
from .items import all_finite, nan_unless
from .memory import require_memory


class Vectors:
    """The checked arguments of a call, in double precision where the device has it.

    `arrays` holds those of `data` in order, all complex if one is. They are not yet broadcast to
    `batch`. Those named in `scalars` may be given as one number, and those in `empty` may have no
    elements. The `signal` is left to a primitive to widen. `parameters` are powers, one for each
    item. They end up in `values` as real numbers, since lag 0 of a complex signal has a complex
    dtype.
    """

    def __init__(
        self,
        data: Mapping[str, ArrayLike],
        parameters: Mapping[str, ArrayLike] | None = None,
        *,
        scalars: Collection[str] = (),
        empty: Collection[str] = (),
        widen: bool = True,
        signal: str = "",
    ) -> None:
        self.context = context = Context(data, parameters)
        self.xp = context.xp
        arrays = {}
        for name, value in data.items():
            convert = context.lossless if name == signal else context.wide
            x = convert(name, value) if widen else context.array(name, value)
            arrays[name] = x[None] if name in scalars and x.ndim == 0 else x
            checks.axes(name, arrays[name], "n", empty=name in empty)
        values = {name: real(context.wide(name, v)) for name, v in (parameters or {}).items()}
        self.batch = checks.batch_shape(
            **{name: x.shape[:-1] for name, x in arrays.items()},
            **{name: x.shape for name, x in values.items()},
        )
        self.arrays = complex_if_any(*arrays.values())
        self.complex = is_complex(self.arrays[0])
        self.values = list(values.values())
        if len(arrays) + len(values) > 1:
            self.fits(max([x.shape[-1] for x in self.arrays]))
        self.eps = context.eps

    def fits(self, count: int, /, **causes: object) -> None:
        """Require room for `count` numbers for each item."""
        many = {"batch": self.batch} if self.batch else {}
        require_memory(math.prod(self.batch) * count * (1 + self.complex), **causes, **many)

    def flat(self, x: Array, *, shared: bool = False) -> Array:
        """`x` with one batch axis. If `shared`, one vector for all items is not repeated."""
        return flatten(x, 1, self.batch, shared=shared)

    def unflat(self, x: Array) -> Array:
        return unflatten(x, self.batch)

    def narrow(self, x: Array) -> Array:
        """`x` in the precision of the arguments."""
        return self.context.narrow(x)

    def result(self, x: Array) -> Array:
        """As `narrow`, and NaN for each item that has an argument which is not finite."""
        good = self.xp.ones(self.batch, dtype=self.xp.bool, device=self.context.device)
        for array in self.arrays:
            good = good & all_finite(array)
        for value in self.values:
            good = good & self.xp.isfinite(value)
        return nan_unless(self.narrow(x), good)
