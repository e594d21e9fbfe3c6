import numpy as np
import pytest

from szego.correlation import cross_correlation
from tests.tools import assert_close, noise, wide


@pytest.mark.parametrize(("n", "max_lag"), [(1, 0), (6, 5), (80, 9), (300, 299)])
def test_matches_numpy(on, dtype, rng, n, max_lag):
    y, x = noise(rng, (2, 1, n), dtype), noise(rng, (3, n), dtype)
    full = np.array([[np.correlate(u[0], v, "full") for v in wide(x)] for u in wide(y)]) / n
    expected = full[..., n - 1 - max_lag : n + max_lag]
    assert_close(on(cross_correlation, y, x, max_lag, two_sided=True), expected)
    assert_close(on(cross_correlation, y, x, max_lag), expected[..., max_lag:])


def test_unbiased_and_demeaned_with_real_and_complex(on, rng):
    y, x = rng.standard_normal(30) + 2, noise(rng, 30, complex) - 1j
    sums = np.correlate(y - y.mean(), x - x.mean(), "full")[25:34]
    r = on(cross_correlation, y, x, 4, two_sided=True, biased=False, demean=True)
    assert_close(r, sums / (30 - np.abs(np.arange(-4, 5))))
