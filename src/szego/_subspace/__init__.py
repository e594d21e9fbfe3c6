"""Subspace methods, free of any geometry or sampling rate. Arrays have one batch axis."""

from .decomposition import Subspaces, decompose
from .invariance import rotation_eigenvalues
from .manifold import Manifold, projected_power
from .peaks import descend, find_peaks, follow_peaks, stand_out
from .polynomial import nearest_roots

__all__ = [
    "Manifold",
    "Subspaces",
    "decompose",
    "descend",
    "find_peaks",
    "follow_peaks",
    "nearest_roots",
    "projected_power",
    "rotation_eigenvalues",
    "stand_out",
]
