"""Linear prediction: autoregressive models, Toeplitz systems and spectral factors."""

from .._released import publish as _publish
from ._arma import ARMAModel, arma
from ._dereverberate import dereverberate
from ._forecast import forecast
from ._innovation_variance import innovation_variance
from ._innovations import innovations
from ._levinson import levinson
from ._lpc import lpc
from ._lsf_to_poly import lsf_to_poly
from ._models.model import ARModel
from ._models.vector import VectorARModel
from ._poly_to_autocorrelation import poly_to_autocorrelation
from ._poly_to_cepstrum import poly_to_cepstrum
from ._poly_to_lsf import poly_to_lsf
from ._poly_to_reflection import poly_to_reflection
from ._prony import prony
from ._reflection_to_poly import reflection_to_poly
from ._residual import residual
from ._schur import schur
from ._select_order import select_order
from ._solve_toeplitz import solve_toeplitz
from ._spectral_factor import spectral_factor
from ._synthesize import synthesize
from ._synthesize_lattice import synthesize_lattice
from ._toeplitz_cholesky import toeplitz_cholesky
from ._vector_forecast import vector_forecast
from ._vector_levinson import vector_levinson
from ._vector_lpc import vector_lpc
from ._vector_select_order import vector_select_order

__all__ = [
    "ARMAModel",
    "ARModel",
    "VectorARModel",
    "arma",
    "dereverberate",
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
    "prony",
    "reflection_to_poly",
    "residual",
    "schur",
    "select_order",
    "solve_toeplitz",
    "spectral_factor",
    "synthesize",
    "synthesize_lattice",
    "toeplitz_cholesky",
    "vector_forecast",
    "vector_levinson",
    "vector_lpc",
    "vector_select_order",
]

_publish(__name__)
