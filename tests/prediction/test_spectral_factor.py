import numpy as np
import pytest

from szego.prediction import innovation_variance, levinson, spectral_factor
from tests.tools import assert_close, lags_of

methods = pytest.mark.parametrize("method", ["wilson", "cepstral", "levinson"])


@methods
def test_finds_the_minimum_phase_factor(on, dtype, method):
    zeros = np.array([2j, 0.5, -0.6] if np.dtype(dtype).kind == "c" else [2j, -2j, 0.5, -0.6])
    inside = np.where(np.abs(zeros) > 1, 1 / zeros.conj(), zeros)
    r = np.outer([1e-24, 1, 1e24], lags_of(np.poly(zeros))).astype(dtype)
    factor = on(spectral_factor, r, method=method, order=80)
    expected = np.prod(np.maximum(np.abs(zeros), 1)) * np.poly(inside)
    assert_close(factor / np.array([[1e-12], [1], [1e12]], factor.dtype), [expected] * 3)


NEAR = {
    "complex": np.poly(0.99 * np.exp(1j * np.array([0.3, 1, 2.5]))),
    "real": np.poly(0.99 * np.exp(1j * np.array([0, 0.3, -0.3, 2, -2, np.pi]))).real,
    "double": np.poly([0.99, 0.99]),
    "long": np.convolve([1, 0.99], 0.9 ** np.arange(200)),
}


@pytest.mark.parametrize("method", ["auto", "cepstral", "levinson"])
@pytest.mark.parametrize("name", NEAR)
def test_zeros_at_radius_099(on, name, method):
    factor = on(spectral_factor, lags_of(NEAR[name]), method=method)
    np.testing.assert_allclose(factor, NEAR[name], rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({}, 1e-7),
        ({"method": "levinson"}, 2e-3),
        ({"method": "cepstral", "points": 2048}, 2e-3),
        ({"method": "cepstral", "points": 2049}, 2e-3),
    ],
)
def test_zeros_on_the_circle(on, options, tolerance):
    factors = np.array([[1, 1, 0], [1, -1, 0], [1, -2 * np.cos(0.7), 1]])
    found = on(spectral_factor, np.array([lags_of(row) for row in factors]), **options)
    np.testing.assert_allclose(found, factors, rtol=0, atol=tolerance)


@methods
def test_a_band_limited_density_is_lifted_by_white_noise(on, method):
    r = np.sinc(np.arange(12) / 2)
    dip = -np.min(2 * np.fft.fft(r, 4096).real - 1)
    factor = on(spectral_factor, r, method=method)
    np.testing.assert_allclose(lags_of(factor)[1:], r[1:], atol=1e-8)
    assert dip <= factor @ factor - 1 < 1.02 * dip
    assert np.abs(np.roots(factor)).max() <= 1


def test_a_first_order_process_has_a_geometric_factor(on):
    assert_close(on(spectral_factor, 0.5 ** np.arange(60) / 0.75), 0.5 ** np.arange(60))


def test_kolmogorov_szego_is_the_limit_of_levinson(on, precision):
    h = np.array([1, -2.5, 1j])
    variance = on(innovation_variance, (np.abs(np.fft.fft(h, 255)) ** 2).astype(precision))
    assert_close(variance, levinson(np.r_[lags_of(h), np.zeros(100)]).variance)


def test_a_band_limited_density_has_no_innovation(on, precision):
    density = np.array([[1, 1, 0, 0], [1, 1, -1, 1], [2, 2, 2, 2]], precision)
    np.testing.assert_allclose(on(innovation_variance, density), [0, np.nan, 2], rtol=1e-6)
