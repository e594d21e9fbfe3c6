"""The number of tones, and the bound."""

import numpy as np
import pytest

from szego.correlation import autocorrelation
from szego.spectral import count_tones, noise_variance, tone_crb
from tests.spectral.signals import lags, tones
from tests.tools import noise


@pytest.mark.parametrize("f", [[], [0.2], [0.1, 0.11, 0.3], [0, 0.2], [0, 0.2, 0.5]], ids=str)
def test_tones_are_counted(on, dtype, rng, f):
    sizes = np.ones(len(f))
    clean = tones(f, sizes, rng.uniform(0, 0.5, (30, len(f))), 200, dtype)
    noisy = clean + 0.3 * noise(rng, clean.shape, dtype)
    assert np.mean(on(count_tones, noisy) == len(f)) >= 0.9
    generous = on(count_tones, noisy, criterion="aic")
    assert len(f) == generous.min() > generous.mean() - 1.5
    assert np.all(on(count_tones, clean[:3]) == len(f))
    assert on(count_tones, lags(f, sizes, 0.5, 31, dtype), given="autocorrelation") == len(f)


def test_estimated_lags_are_counted_by_the_length_of_their_record(on, dtype, rng):
    x = tones([0.1, 0.3], [1, 1], [0, 1], 5000, dtype) + noise(rng, 5000, dtype)
    assert on(count_tones, autocorrelation(x, 14), given="autocorrelation", samples=5000) == 2
    assert on(noise_variance, x, 2, window=50) == pytest.approx(1, abs=0.05)


def test_the_bound_of_one_exponential(on, precision):
    """D. C. Rife and R. R. Boorstyn, IEEE Trans. Information Theory 20, 1974."""
    result = on(tone_crb, np.array([100], precision), 2, 1, 0.4, 64, real=False, fs=1000)
    omega = 6 * 0.1 / (64 * (64**2 - 1))
    expected = [[omega * (1000 / (2 * np.pi)) ** 2], [0.4 / 128], [0.1 * 127 / (64 * 65)]]
    np.testing.assert_allclose(result, expected, rtol=1e-4)


@pytest.mark.parametrize("kind", [float, complex])
def test_the_bound_equals_an_inverse_of_numerical_information(on, kind):
    truth = np.array([0.03, 0.05, 1, 0.5, 0.3, 2])
    rows = [
        np.subtract(*(tones(*(truth + s * h).reshape(3, 2), 30, kind) for s in (1, -1))) / 2e-6
        for h in 1e-6 * np.eye(6)
    ]
    information = (2 if kind is complex else 1) * (np.conj(rows) @ np.transpose(rows)).real / 0.2
    result = on(tone_crb, *truth.reshape(3, 2), 0.2, 30, real=kind is float)
    np.testing.assert_allclose(np.ravel(result), np.diag(np.linalg.inv(information)), rtol=1e-6)


def test_tones_that_cannot_be_told_apart_have_no_bound(on):
    f = np.array([[0.1, 0.1], [0, 0.2], [0.1, 0.2], [0.1, 0.2]])
    sizes = np.array([[1.0, 1], [1, 1], [1, 0], [1, 1]])
    bound = on(tone_crb, f, sizes, 0.3, 1, 40, real=True).frequencies
    np.testing.assert_array_equal(np.isinf(bound).T, [[True, True, True, False]] * 2)
