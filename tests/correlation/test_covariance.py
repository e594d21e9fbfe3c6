import numpy as np
import pytest

from szego.correlation import covariance
from tests.tools import assert_close, noise, wide


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (2, 3, 8, 40), (7, 700), (2, 20, 30)])
def test_matches_the_definition_and_is_hermitian(on, dtype, rng, shape):
    x = noise(rng, shape, dtype) + 1
    R = on(covariance, x)
    assert_close(R, np.einsum("...in,...jn->...ij", wide(x), wide(x).conj()) / shape[-1])
    assert R.dtype == dtype
    np.testing.assert_array_equal(R, R.conj().mT)


def test_demeaned_matches_numpy(on, dtype, rng):
    x = noise(rng, (4, 50), dtype) + 2
    assert_close(on(covariance, x, demean=True), np.cov(wide(x), bias=True))
