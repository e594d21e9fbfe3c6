"""Arguments that are sequences along their last axis: signals, coefficients, lags, densities."""

import math
import sys
from collections.abc import Collection, Mapping

from . import checks
from .backend import Array, ArrayLike, is_torch, namespace
from .batch import flatten, flatten_shared, unflatten
from .context import Context
from .dtypes import as_complex, is_complex
from .elementwise import mark, real, zeros
from .memory import fits


class Vectors:
    """The checked arguments of a call, in double precision where the device has it.

    `arrays` holds those of `data` in order, all complex if one is. They are not yet broadcast to
    `batch`. Those named in `scalars` may be given as one number, and those in `empty` may have no
    elements. `parameters` are powers, one for each item. They end up in `values` as real numbers,
    since lag 0 of a complex signal has a complex dtype.
    """

    def __init__(
        self,
        data: Mapping[str, ArrayLike],
        parameters: Mapping[str, ArrayLike] | None = None,
        *,
        scalars: Collection[str] = (),
        empty: Collection[str] = (),
        widen: bool = True,
    ) -> None:
        self.context = context = Context(data, parameters)
        self.xp = context.xp
        arrays = {}
        for name, value in data.items():
            x = context.wide(name, value) if widen else context.array(name, value)
            arrays[name] = x[None] if name in scalars and x.ndim == 0 else x
            checks.axes(name, arrays[name], "n", empty=name in empty)
        values = {name: real(context.wide(name, v)) for name, v in (parameters or {}).items()}
        self.batch = checks.batch_shape(
            **{name: x.shape[:-1] for name, x in arrays.items()},
            **{name: x.shape for name, x in values.items()},
        )
        self.complex = any(is_complex(x) for x in arrays.values())
        self.arrays = [as_complex(x) if self.complex else x for x in arrays.values()]
        self.values = list(values.values())
        if len(arrays) + len(values) > 1:
            self.fits(max([x.shape[-1] for x in self.arrays]))
        self.eps = float(self.xp.finfo(context.real_dtype).eps)

    def fits(self, count: int, /, **causes: object) -> None:
        """Require room for `count` numbers for each item."""
        many = {"batch": self.batch} if self.batch else {}
        fits(math.prod(self.batch) * count * (1 + self.complex), **causes, **many)

    def flat(self, x: Array, *, shared: bool = False) -> Array:
        """`x` with one batch axis. If `shared`, one vector for all items is not repeated."""
        return (flatten_shared if shared else flatten)(x, 1, self.batch)

    def unflat(self, x: Array) -> Array:
        return unflatten(x, self.batch)

    def narrow(self, x: Array) -> Array:
        """`x` in the precision of the arguments."""
        return self.context.narrow(x)

    def result(self, x: Array) -> Array:
        """As `narrow`, and NaN for each item that has an argument which is not finite."""
        good = self.xp.ones(self.batch, dtype=self.xp.bool, device=self.context.device)
        for array in self.arrays:
            good = good & finite(array)
        for value in self.values:
            good = good & self.xp.isfinite(value)
        return mark(self.narrow(x), good)


def finite(x: Array) -> Array:
    """Whether each vector is free of NaN and inf."""
    xp = namespace(x)
    return xp.all(xp.isfinite(x), axis=-1)


def cleaned(x: Array) -> Array:
    """`x` with zeros in place of NaN and inf."""
    xp = namespace(x)
    return xp.where(xp.isfinite(x), x, 0.0)


def padded(x: Array, before: int, after: int) -> Array:
    """`x` between zeros on its last axis."""
    if is_torch(x):
        return sys.modules["torch"].constant_pad_nd(x, (before, after))
    ends = [zeros((*x.shape[:-1], count), x) for count in (before, after)]
    return namespace(x).concat([ends[0], x, ends[1]], axis=-1)


def resized(x: Array, length: int) -> Array:
    """`x` cut off, or filled up with zeros, to `length`."""
    if length == x.shape[-1]:
        return x
    return x[..., :length] if length < x.shape[-1] else padded(x, 0, length - x.shape[-1])


def flipped(x: Array) -> Array:
    return namespace(x).flip(x, axis=-1)


def joined(*parts: Array) -> Array:
    """Vectors end to end, with their batch axes broadcast."""
    xp = namespace(parts[0])
    batch = checks.batch_shape(**{str(i): x.shape[:-1] for i, x in enumerate(parts)})
    return xp.concat([xp.broadcast_to(x, (*batch, x.shape[-1])) for x in parts], axis=-1)
