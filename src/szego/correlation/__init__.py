"""Second-order statistics: estimated from signals, and derived from models."""

from .._released import publish as _publish
from ._arma_autocorrelation import arma_autocorrelation
from ._autocorrelation import autocorrelation
from ._covariance import covariance
from ._cross_correlation import cross_correlation
from ._delay import Delay, delay
from ._filtered_autocorrelation import filtered_autocorrelation
from ._toeplitz import toeplitz

__all__ = [
    "Delay",
    "arma_autocorrelation",
    "autocorrelation",
    "covariance",
    "cross_correlation",
    "delay",
    "filtered_autocorrelation",
    "toeplitz",
]

_publish(__name__)
