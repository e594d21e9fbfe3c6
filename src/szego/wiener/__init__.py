"""Wiener filters: the linear estimate of ``y`` from ``x`` with the least mean square error.

Weights apply as ``lfilter(w, 1, x)``. ``r_yx[k]`` is ``E[y[n] conj(x[n - k])]``, and a density is
the FFT of its two-sided correlation.
"""

from . import _moved as _moved
from ._deconvolver import deconvolver
from ._fir import fir, mean_square_error, predictor, smoother
from ._fit import fit
from ._restore import deconvolve, denoise
from ._unconstrained import causal, noncausal

__all__ = [
    "causal",
    "deconvolve",
    "deconvolver",
    "denoise",
    "fir",
    "fit",
    "mean_square_error",
    "noncausal",
    "predictor",
    "smoother",
]
