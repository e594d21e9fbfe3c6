"""The ground every algorithm stands on, and the only code that knows one backend from another."""

from .backend import (
    Array,
    ArrayLike,
    device,
    has_values,
    host_view,
    is_compiling,
    is_numpy,
    is_tracked,
    known_true,
    namespace,
    outside_graph,
    set_up,
    stop_gradient,
    tangent,
    to_host,
)
from .batch import flatten, flatten_shared, map_slabs, slab_size, unflatten
from .context import Context, as_array, is_foreign
from .dtypes import as_complex, cast_like, cast_to, epsilon, is_complex, tiny, widened
from .elementwise import (
    abs2,
    cis,
    column_energy,
    conj,
    demeaned,
    divide,
    either,
    energy,
    eye,
    into_disc,
    mark,
    normalised,
    ones,
    phase,
    ramp,
    real,
    root,
    unit,
    upper_median,
    wrapped,
    zeros,
)
from .entry import quiet
from .lazy import with_dask
from .memory import fits, limit_memory
from .native import (
    add_matmul,
    add_mirrored,
    add_product,
    clip,
    column_sums,
    contiguous,
    copied,
    matmul,
    reshaped,
    running_product,
    running_sum,
    split,
    unstack,
)
from .random import complex_normal
from .roots import horner, roots, without_delay
from .scan import block_recurrence, recurrence
from .threads import use_threads
from .vectors import Vectors, cleaned, finite, flipped, joined, padded, resized
from .windows import all_so_far, lagged_products, regressors, running_max, windows

__all__ = [
    "Array", "ArrayLike", "Context", "Vectors", "abs2", "add_matmul", "add_mirrored", "add_product",
    "all_so_far", "as_array", "as_complex", "block_recurrence", "cast_like", "cast_to", "cis",
    "cleaned", "clip", "column_energy", "column_sums", "complex_normal", "conj", "contiguous",
    "copied", "demeaned", "device", "divide", "either", "energy", "epsilon", "eye", "finite",
    "fits", "flatten", "flatten_shared", "flipped", "has_values", "horner", "host_view",
    "into_disc", "is_compiling", "is_complex", "is_foreign", "is_numpy", "is_tracked", "joined",
    "known_true", "lagged_products", "limit_memory", "map_slabs", "mark", "matmul", "namespace",
    "normalised", "ones", "outside_graph", "padded", "phase", "quiet", "ramp", "real", "recurrence",
    "regressors", "reshaped", "resized", "root", "roots", "running_max", "running_product",
    "running_sum", "set_up", "slab_size", "split", "stop_gradient", "tangent", "tiny", "to_host",
    "unflatten", "unit", "unstack", "upper_median", "use_threads", "widened", "windows",
    "with_dask", "without_delay", "wrapped", "zeros",
]  # fmt: skip
