"""The ground every algorithm stands on, and the only code that knows one backend from another."""

from .arguments import Vectors
from .backend import Array, ArrayLike, device, is_numpy, namespace
from .batch import flatten, flatten_shared, map_slabs, replaced_where, slab_size, unflatten
from .context import Context, as_array, is_foreign
from .creation import eye, ones, ramp, zeros
from .dtypes import as_complex, cast_like, cast_to, epsilon, is_complex, of_one_kind, tiny, widened
from .elementwise import (
    abs2,
    cis,
    column_energy,
    conj,
    divide,
    either,
    energy,
    into_disc,
    mark,
    phase,
    real,
    root,
    unit,
    wrapped,
)
from .entry import entry_point
from .host import has_values, host_view, known_true, to_host
from .lazy import with_dask
from .memory import fits, limit_memory
from .native import (
    add_mirrored,
    add_product,
    clip,
    column_sums,
    contiguous,
    copied,
    running_product,
    running_sum,
    split,
    unstack,
)
from .pickles import public_type
from .random import complex_normal
from .roots import horner, roots, without_delay
from .scan import block_recurrence, recurrence
from .threads import use_threads
from .tracing import is_tracked, outside_graph, set_up, stop_gradient, tangent
from .vectors import (
    cleaned,
    demeaned,
    finite,
    flipped,
    joined,
    normalised,
    padded,
    repeats,
    resized,
    sorted_by,
    upper_median,
)
from .windows import all_so_far, lagged_products, regressors, running_max, windows

__all__ = [
    "Array", "ArrayLike", "Context", "Vectors", "abs2", "add_mirrored", "add_product", "all_so_far",
    "as_array", "as_complex", "block_recurrence", "cast_like", "cast_to", "cis", "cleaned", "clip",
    "column_energy", "column_sums", "complex_normal", "conj", "contiguous", "copied", "demeaned",
    "device", "divide", "either", "energy", "entry_point", "epsilon", "eye", "finite", "fits",
    "flatten", "flatten_shared", "flipped", "has_values", "horner", "host_view", "into_disc",
    "is_complex", "is_foreign", "is_numpy", "is_tracked", "joined", "known_true", "lagged_products",
    "limit_memory", "map_slabs", "mark", "namespace", "normalised", "of_one_kind", "ones",
    "outside_graph", "padded", "phase", "public_type", "ramp", "real", "recurrence", "regressors",
    "repeats", "replaced_where", "resized", "root", "roots", "running_max", "running_product", "running_sum",
    "set_up", "slab_size", "sorted_by", "split", "stop_gradient", "tangent", "tiny", "to_host",
    "unflatten", "unit", "unstack", "upper_median", "use_threads", "widened", "windows",
    "with_dask", "without_delay", "wrapped", "zeros",
]  # fmt: skip
