"""Subspace methods, free of any geometry or sampling rate. Arrays have one batch axis."""

from .criteria import CRITERIA, dimension_of
from .decomposition import Subspaces, decompose, forward_and_backward, white_subspaces
from .invariance import rotation_eigenvalues, shift_eigenvalues
from .manifold import Manifold, projected_power
from .peaks import climb_peaks, descend, find_peaks, follow_peaks, stand_out
from .polynomial import nearest_roots

__all__ = [
    "CRITERIA",
    "Manifold",
    "Subspaces",
    "climb_peaks",
    "decompose",
    "descend",
    "dimension_of",
    "find_peaks",
    "follow_peaks",
    "forward_and_backward",
    "nearest_roots",
    "projected_power",
    "rotation_eigenvalues",
    "shift_eigenvalues",
    "stand_out",
    "white_subspaces",
]
