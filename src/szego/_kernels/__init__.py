"""Optional compiled loops for CPU arrays.

A kernel is the function `run` of a module here. It takes NumPy arrays with one batch axis,
returns a tuple of them, and computes what the portable code beside its call site computes.
"""

from .dispatch import LARGEST_EIGH, kernels_active, run, takes, use_kernels

__all__ = ["LARGEST_EIGH", "kernels_active", "run", "takes", "use_kernels"]
