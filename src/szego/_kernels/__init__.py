"""Optional compiled twins of primitives, for CPU arrays.

A kernel is the function `run` of a module here. It takes NumPy arrays, and computes the same as the
definition that names it in `@primitive`. Those in `adjoints` are named by a `Rule`.
"""

from .._backend.rules import Rule, Shapes
from .dispatch import kernels_active, primitive, use_kernels
from .repeats import repeatable

__all__ = ["Rule", "Shapes", "kernels_active", "primitive", "repeatable", "use_kernels"]
