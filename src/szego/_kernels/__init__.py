"""Optional compiled loops for CPU arrays.

A kernel is the function `run` of a module here. It takes NumPy arrays with one batch axis,
and returns a tuple of them. It computes the same as the portable code that names it, through
`with_kernel` or `run`.
"""

from .dispatch import LARGEST_EIGH, kernels_active, run, use_kernels, with_kernel

__all__ = ["LARGEST_EIGH", "kernels_active", "run", "use_kernels", "with_kernel"]
