"""Linear prediction: autoregressive models, Toeplitz systems and spectral factors."""

from . import _moved as _moved
from ._cepstrum import poly_to_cepstrum
from ._conversions import poly_to_autocorrelation, poly_to_reflection, reflection_to_poly
from ._forecast import forecast
from ._kolmogorov import innovation_variance
from ._levinson import levinson
from ._lpc import lpc
from ._lsf import lsf_to_poly, poly_to_lsf
from ._model import ARModel
from ._residual import innovations, residual
from ._schur import schur
from ._select_order import select_order
from ._solve_toeplitz import solve_toeplitz
from ._spectral_factor import spectral_factor
from ._synthesis import synthesize
from ._toeplitz_cholesky import toeplitz_cholesky

__all__ = [
    "ARModel",
    "forecast",
    "innovation_variance",
    "innovations",
    "levinson",
    "lpc",
    "lsf_to_poly",
    "poly_to_autocorrelation",
    "poly_to_cepstrum",
    "poly_to_lsf",
    "poly_to_reflection",
    "reflection_to_poly",
    "residual",
    "schur",
    "select_order",
    "solve_toeplitz",
    "spectral_factor",
    "synthesize",
    "toeplitz_cholesky",
]
