"""Random numbers, which the standard lacks. They are drawn on the host for every backend."""

import numpy as np

from .libraries import Array


def is_generator(seed: object) -> bool:
    return isinstance(seed, np.random.Generator)


def complex_normal(seed: int | None, shape: tuple[int, ...]) -> Array:
    """Circular Gaussian numbers of unit power, in NumPy."""
    pairs = np.random.default_rng(seed).normal(scale=0.5**0.5, size=(*shape, 2))
    return pairs.view(np.complex128)[..., 0]
