"""Random numbers, which the standard lacks. They are drawn on the host for every backend."""

import numpy as np

from .backend import Array
from .checks import Shape, count


def complex_normal(seed: int | None, shape: Shape) -> Array:
    """Circular Gaussian numbers of unit power, in NumPy."""
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = count("seed", seed, 0)
    pairs = np.random.default_rng(seed).normal(scale=0.5**0.5, size=(*shape, 2))
    return pairs.view(np.complex128)[..., 0]
