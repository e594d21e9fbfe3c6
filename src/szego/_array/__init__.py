"""The ground every algorithm stands on, and the only code that knows one backend from another."""

from .backend import (
    Array,
    ArrayLike,
    device,
    host_view,
    is_numpy,
    is_tracked,
    known_true,
    namespace,
    quiet,
    stop_gradient,
    tangent,
    to_host,
)
from .batch import flatten, flatten_shared, map_slabs, slab_size, unflatten
from .context import Context, as_array, is_complex, widened
from .elementwise import (
    abs2,
    as_complex,
    cast_like,
    cast_to,
    cis,
    conj,
    demeaned,
    divide,
    either,
    energy,
    epsilon,
    eye,
    into_disc,
    mark,
    normalised,
    ones,
    phase,
    ramp,
    real,
    root,
    tiny,
    unit,
    upper_median,
    wrapped,
    zeros,
)
from .native import add_into, add_product, clip, column_sums, contiguous, copied, split, unstack
from .random import complex_normal
from .roots import horner, roots, without_delay
from .scan import recurrence
from .vectors import Vectors, cleaned, finite, flipped, joined, padded, resized
from .windows import all_so_far, regressors, running_max, sliding_dots, windows

__all__ = [
    "Array", "ArrayLike", "Context", "Vectors", "abs2", "add_into", "add_product", "all_so_far",
    "as_array", "as_complex", "cast_like", "cast_to", "cis", "cleaned", "clip", "column_sums",
    "complex_normal", "conj", "contiguous", "copied", "demeaned", "device", "divide", "either",
    "energy", "epsilon", "eye", "finite", "flatten", "flatten_shared", "flipped", "horner",
    "host_view", "into_disc", "is_complex", "is_numpy", "is_tracked", "joined", "known_true",
    "map_slabs", "mark", "namespace", "normalised", "ones", "padded", "phase", "quiet", "ramp",
    "real", "recurrence", "regressors", "resized", "root", "roots", "running_max", "slab_size",
    "sliding_dots", "split", "stop_gradient", "tangent", "tiny", "to_host", "unflatten", "unit",
    "unstack", "upper_median", "widened", "windows", "without_delay", "wrapped", "zeros",
]  # fmt: skip
