"""`x diag(shares) x*`, by the loop for `x x*`."""

import numpy as np

from .._backend import Array
from .covariance import outer_products
from .loops import as_input


def run(x: Array, shares: Array) -> tuple[Array]:
    return (outer_products(x, as_input(np.sqrt(shares)), 1.0),)
