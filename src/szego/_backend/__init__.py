"""What differs between array libraries. Algorithms use the names here, and a few modules."""

from .creation import arange, eye, ones, zeros
from .dtypes import as_complex, cast_like, conj, epsilon, is_complex, real, tiny, to_double
from .first_order import first_order
from .fusion import fused
from .host import confirmed, host_view, known_finite, known_true, may_stop, may_wait
from .libraries import Array, ArrayLike, device, namespace
from .native import contiguous, sliding_windows, split, to_length, zero_pad
from .products import add_product
from .sizes import slab_size
from .tracing import is_tracked, stop_gradient, tangent

__all__ = [
    "Array",
    "ArrayLike",
    "add_product",
    "arange",
    "as_complex",
    "cast_like",
    "confirmed",
    "conj",
    "contiguous",
    "device",
    "epsilon",
    "eye",
    "first_order",
    "fused",
    "host_view",
    "is_complex",
    "is_tracked",
    "known_finite",
    "known_true",
    "may_stop",
    "may_wait",
    "namespace",
    "ones",
    "real",
    "slab_size",
    "sliding_windows",
    "split",
    "stop_gradient",
    "tangent",
    "tiny",
    "to_double",
    "to_length",
    "zero_pad",
    "zeros",
]
