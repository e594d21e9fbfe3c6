import numpy as np
import pytest

from szego.correlation import autocorrelation
from tests.tools import assert_close, noise, wide


def by_definition(x, max_lag):
    n = x.shape[-1]
    sums = [np.sum(x[..., k:] * x[..., : n - k].conj(), axis=-1) for k in range(max_lag + 1)]
    return np.stack(sums, axis=-1) / n


@pytest.mark.parametrize(
    ("n", "max_lag"), [(1, 0), (5, 4), (9, 8), (50, 7), (300, 299), (257, 200), (5000, 10)]
)
def test_matches_the_definition(on, dtype, rng, n, max_lag):
    x = noise(rng, (2, 3, n), dtype)
    r = on(autocorrelation, x, max_lag)
    assert_close(r, by_definition(wide(x), max_lag))
    assert r.dtype == dtype
    assert not r[..., 0].imag.any()


def test_unbiased_and_demeaned(on, dtype, rng):
    x = noise(rng, 60, dtype) + 3
    expected = by_definition(wide(x) - wide(x).mean(), 9) * 60 / (60 - np.arange(10))
    assert_close(on(autocorrelation, x, 9, biased=False, demean=True), expected)


def test_a_rising_phase_gives_a_rising_phase(on):
    r = on(autocorrelation, np.exp(0.4j * np.arange(30)), 3, biased=False)
    assert_close(r, np.exp(0.4j * np.arange(4)))
