"""Subspace methods, free of any geometry or sampling rate. Arrays have one batch axis."""

from .criteria import CRITERIA, dimension_by_largest, dimension_of
from .decomposition import Subspaces, forward_and_backward, split_subspaces, white_subspaces
from .descent import descend
from .invariance import paired_eigenvalues, rotation_eigenvalues, total_least_squares
from .manifold import Curve, Manifold, Table, projected_power
from .peaks import (
    are_sources,
    best_distinct,
    climb_peaks,
    coincide,
    fits,
    follow_peaks,
    misfit_on_grid,
    one_source,
    peaks_are_sources,
)
from .polynomial import nearest_roots
from .whitening import live_channels, whiten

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
    "descend",
    "dimension_by_largest",
    "dimension_of",
    "fits",
    "follow_peaks",
    "forward_and_backward",
    "live_channels",
    "misfit_on_grid",
    "nearest_roots",
    "one_source",
    "paired_eigenvalues",
    "peaks_are_sources",
    "projected_power",
    "rotation_eigenvalues",
    "split_subspaces",
    "total_least_squares",
    "white_subspaces",
    "whiten",
]
