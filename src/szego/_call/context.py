"""Turning a call's arguments into floating-point arrays of one library, device and precision."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._backend import Array, ArrayLike, is_complex, namespace
from .._backend.conversion import (
    arrays_among,
    common_place,
    converted,
    is_foreign,
    is_ready,
)
from .._backend.dtypes import cast_to, has_double, is_double
from .._backend.libraries import DType, Namespace, is_numpy
from .._backend.uploads import from_host

# The arguments that are recordings. Beside a GPU's arrays, one in NumPy is taken for a mistake.
_SIGNALS = frozenset({"x", "y", "d", "e", "R", "X", "state"})


class Context:
    """The library, device and precision in which a call computes.

    `data` and `parameters` map argument names to values. The arrays among them must share a
    library and a device. The widest precision in `data` wins, so that a float64 grid does not
    widen a float32 signal; `parameters` set it only if `data` holds no array. Lists, numbers and
    None have no say. Nor have NumPy arrays, other than signals, beside those of another library.
    """

    xp: Namespace
    device: Any
    real_dtype: DType
    complex_dtype: DType
    eps: float

    def __init__(
        self, data: Mapping[str, ArrayLike], parameters: Mapping[str, ArrayLike] | None = None
    ) -> None:
        leading = arrays_among(data)
        arrays = leading | arrays_among(parameters) if parameters else leading
        if len(arrays) > 1 and not all(map(is_numpy, arrays.values())):
            arrays = {k: x for k, x in arrays.items() if k in _SIGNALS or not is_numpy(x)}
            leading = {k: x for k, x in leading.items() if k in arrays}
        self.xp, self.device = common_place(arrays)
        double = not arrays or any(map(is_double, (leading or arrays).values()))
        self.real_dtype = self.xp.float64 if double else self.xp.float32
        self.complex_dtype = self.xp.complex128 if double else self.xp.complex64
        self.eps = 2.0**-52 if double else 2.0**-23

    def array(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real or a complex array, whichever it is."""
        return converted(name, value, self.xp, self.device, self.real_dtype, self.complex_dtype)

    def real(self, name: str, value: ArrayLike) -> Array:
        """`value` as a real array."""
        return _real(name, self.array(name, value))

    def wide(self, name: str, value: ArrayLike) -> Array:
        """As `array`, but straight to double precision if the device has that."""
        if self.real_dtype == self.xp.float64 or has_double(self.xp, self.device):
            return converted(name, value, self.xp, self.device, self.xp.float64, self.xp.complex128)
        return self.array(name, value)

    def lossless(self, name: str, value: ArrayLike) -> Array:
        """As `wide`, but an array in the call's precision stays so: a primitive will widen it."""
        own = is_foreign(value) or (is_ready(value) and namespace(value) is self.xp)
        if own and value.dtype in (self.real_dtype, self.complex_dtype):
            return value
        return self.wide(name, value)

    def precise(self, name: str, value: ArrayLike) -> Array:
        """As `wide`, for a real array."""
        return _real(name, self.wide(name, value))

    def narrow(self, x: Array) -> Array:
        """`x`, real or complex, in the precision of the call."""
        return cast_to(x, self.complex_dtype if is_complex(x) else self.real_dtype)

    def indices(self, values: Sequence[int]) -> Array:
        return from_host(self.xp, values, None, self.device)


def as_array(name: str, value: ArrayLike) -> Array:
    """The only array argument of a call, in floating point."""
    return value if is_ready(value) else Context({name: value}).array(name, value)


def _real(name: str, x: Array) -> Array:
    if is_complex(x):
        raise TypeError(f"{name} must be real, got dtype {x.dtype}")
    return x
