"""`x diag(shares) x*`, by the loop for `x x*`."""

import numpy as np

from .._backend import Array
from .covariance import outer_products


def run(x: Array, shares: Array) -> tuple[Array]:
    roots = np.sqrt(shares)
    roots.flags.writeable = False
    return (outer_products(x, roots, 1.0),)
