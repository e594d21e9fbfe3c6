"""Second-order statistics of signals."""

from ._autocorrelation import autocorrelation
from ._covariance import covariance

__all__ = ["autocorrelation", "covariance"]
