"""What a public call goes through: checks, precision and device, memory, slabs and threads."""

from .alerts import AxisWarning, EstimateWarning, SzegoWarning, warn
from .axes import time_last
from .batch import flatten, map_slabs, unflatten
from .context import Context, as_array
from .entry import any_length, entry_point
from .items import all_finite, finite_or_zero, nan_unless, where_items
from .memory import require_memory
from .vectors import Vectors

__all__ = [
    "AxisWarning",
    "Context",
    "EstimateWarning",
    "SzegoWarning",
    "Vectors",
    "all_finite",
    "any_length",
    "as_array",
    "entry_point",
    "finite_or_zero",
    "flatten",
    "map_slabs",
    "nan_unless",
    "require_memory",
    "time_last",
    "unflatten",
    "warn",
    "where_items",
]
