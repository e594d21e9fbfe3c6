"""Optional compiled loops for CPU arrays.

A kernel is the function `run` of a module here. It takes NumPy arrays with one batch axis,
returns a tuple of them, and computes what the portable code computes that `with_kernel` or
`run` names it in.
"""

from .dispatch import LARGEST_EIGH, kernels_active, run, takes, use_kernels, with_kernel

__all__ = ["LARGEST_EIGH", "kernels_active", "run", "takes", "use_kernels", "with_kernel"]
