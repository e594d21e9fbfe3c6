"""Correlations that follow from a model."""

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego import correlation, filters
from szego.prediction import reflection_to_poly
from tests.tools import assert_close, lags_of, noise, wide


def by_impulse_response(b, a, max_lag, length=3000):
    h = scipy.signal.lfilter(b, a, np.r_[1, np.zeros(length)])
    return np.array([np.vdot(h[: len(h) - k], h[k:]) for k in range(max_lag + 1)])


def test_toeplitz_matches_scipy(on, dtype, rng):
    r = noise(rng, (2, 5), dtype)
    np.testing.assert_array_equal(
        on(correlation.toeplitz, r), [scipy.linalg.toeplitz(row) for row in r]
    )


def test_first_order_process(on, precision):
    r = on(correlation.arma_autocorrelation, np.ones(1, precision), [1, -0.8], 200)
    assert_close(r, 0.8 ** np.arange(201) / (1 - 0.8**2))
    w = np.linspace(0, np.pi, 5)
    density = 2 * np.cos(np.outer(w, np.arange(201))) @ r - r[0]
    np.testing.assert_allclose(density, 1 / (1 + 0.8**2 - 2 * 0.8 * np.cos(w)), rtol=1e-4)


@pytest.mark.parametrize(
    ("q", "p", "max_lag"), [(0, 0, 2), (3, 0, 6), (0, 4, 1), (2, 3, 12), (7, 2, 4)]
)
def test_arma_matches_a_long_impulse_response(on, dtype, rng, q, p, max_lag):
    b, a = noise(rng, (2, q + 1), dtype), 2 * reflection_to_poly(0.3 * noise(rng, (2, p), dtype))
    r = on(correlation.arma_autocorrelation, b, a, max_lag, variance=[1, 3])
    assert_close(
        r,
        [
            v * by_impulse_response(*pair, max_lag)
            for v, *pair in zip((1, 3), wide(b), wide(a), strict=True)
        ],
    )


def test_arma_with_zeros_near_its_poles_and_with_an_unstable_pole(on):
    b, a = scipy.signal.butter(4, 0.02, "high")
    assert_close(on(correlation.arma_autocorrelation, b, a, 20), by_impulse_response(b, a, 20), 1e6)
    r = on(correlation.arma_autocorrelation, np.ones(1), np.array([[1, -1], [1, -2], [1, 0.0]]), 1)
    np.testing.assert_array_equal(r, [[np.nan] * 2, [np.nan] * 2, [1, 0]])


@pytest.mark.parametrize("taps", [1, 4, 70])
def test_filtering_twice_is_filtering_by_the_convolution(on, dtype, rng, taps):
    g, h = noise(rng, 6, dtype), noise(rng, taps, dtype)
    r = on(correlation.filtered_autocorrelation, lags_of(g), h)
    assert_close(r, lags_of(np.convolve(wide(g), wide(h))))


def test_filtering_multiplies_the_density_by_the_squared_gain(on, rng):
    r, h, f = lags_of(noise(rng, 5, complex)), noise(rng, 3, complex), np.arange(16) / 16

    def density(r):
        return 2 * np.fft.fft(r, 16).real - r[0].real

    expected = density(r) * np.abs(filters.frequency_response(h, 1, f)) ** 2
    assert_close(density(on(correlation.filtered_autocorrelation, r, h)), expected)
