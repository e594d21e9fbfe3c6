"""Second-order statistics: estimated from signals, and derived from models."""

from ._arma import arma_autocorrelation
from ._autocorrelation import autocorrelation
from ._covariance import covariance
from ._cross_correlation import cross_correlation
from ._filtered import filtered_autocorrelation
from ._toeplitz import toeplitz

__all__ = [
    "arma_autocorrelation",
    "autocorrelation",
    "covariance",
    "cross_correlation",
    "filtered_autocorrelation",
    "toeplitz",
]
