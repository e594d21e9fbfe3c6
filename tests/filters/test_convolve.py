import numpy as np
import pytest
import scipy.signal

from szego.filters import convolve
from tests.tools import assert_close, noise, wide


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (20, 4), (4, 20), (50, 13), (33, 60), (5000, 40)])
def test_matches_scipy(on, dtype, rng, mode, n, m):
    x, h = noise(rng, (2, 1, n), dtype), noise(rng, (3, m), dtype)
    expected = [[scipy.signal.convolve(u[0], v, mode, "direct") for v in wide(h)] for u in wide(x)]
    assert_close(on(convolve, x, h, mode=mode), expected)


def test_real_meets_complex(on, rng):
    x, h = rng.standard_normal(60), noise(rng, 30, complex)
    assert_close(on(convolve, x, h), np.convolve(x, h))
