"""The other files under which released pickles name this topic's functions."""

from .._array.pickles import also_in
from ._kolmogorov import innovation_variance
from ._residual import innovations, residual
from ._toeplitz_cholesky import toeplitz_cholesky

also_in("_spectral_factor", innovation_variance)
also_in("_forecast", innovations, residual)
also_in("_schur", toeplitz_cholesky)
