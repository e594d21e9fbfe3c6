"""Subspace methods, free of any geometry or sampling rate. Arrays have one batch axis."""

from .criteria import CRITERIA, dimension_by_largest, dimension_of
from .decomposition import Subspaces, decompose, forward_and_backward, white_subspaces
from .descent import descend
from .invariance import paired_eigenvalues, rotation_eigenvalues, shift_rotation
from .manifold import Curve, Manifold, Table, projected_power
from .peaks import (
    are_sources,
    best_distinct,
    climb_peaks,
    coincide,
    find_peaks,
    follow_peaks,
    one_source,
    stand_out,
)
from .polynomial import nearest_roots
from .whitening import live_channels, whitened

__all__ = [
    "CRITERIA",
    "Curve",
    "Manifold",
    "Subspaces",
    "Table",
    "are_sources",
    "best_distinct",
    "climb_peaks",
    "coincide",
    "decompose",
    "descend",
    "dimension_by_largest",
    "dimension_of",
    "find_peaks",
    "follow_peaks",
    "forward_and_backward",
    "live_channels",
    "nearest_roots",
    "one_source",
    "paired_eigenvalues",
    "projected_power",
    "rotation_eigenvalues",
    "shift_rotation",
    "stand_out",
    "white_subspaces",
    "whitened",
]
