"""Wiener filters: the linear estimate of ``y`` from ``x`` with the least mean square error.

Weights apply as ``lfilter(w, 1, x)``. ``r_yx[k]`` is ``E[y[n] conj(x[n - k])]``, and a density is
the FFT of its two-sided correlation.
"""

from .._released import publish as _publish
from ._causal import causal
from ._deconvolve import deconvolve
from ._deconvolver import deconvolver
from ._denoise import denoise
from ._enhance import enhance
from ._fir import fir
from ._fit import fit
from ._mean_square_error import mean_square_error
from ._noncausal import noncausal
from ._predictor import predictor
from ._smoother import smoother

__all__ = [
    "causal",
    "deconvolve",
    "deconvolver",
    "denoise",
    "enhance",
    "fir",
    "fit",
    "mean_square_error",
    "noncausal",
    "predictor",
    "smoother",
]

_publish(__name__)
