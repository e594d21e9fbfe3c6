"""Prediction, smoothing and deconvolution, each by an FIR, a causal and a non-causal filter."""

import numpy as np
import pytest
import scipy.linalg

from szego import wiener
from szego.correlation import autocorrelation
from tests.tools import assert_close, coloured, noise, wide

Z = np.exp(2j * np.pi * np.fft.fftfreq(512))
NOISE = 0.5


def first_order(pole):
    return 1 / np.abs(1 - pole / Z) ** 2


def lags(density, dtype, count=100):
    r = np.fft.ifft(density)[:count]
    return (r if np.dtype(dtype).kind == "c" else r.real).astype(dtype)


def problem(kind, dtype):
    """The densities of x, of y against x and of y, and a function that designs the FIR filter."""
    is_complex = np.dtype(dtype).kind == "c"
    s_yy = first_order(0.7 * np.exp(0.4j) if is_complex else 0.7)
    if kind == "prediction":
        s_xx = s_yy + NOISE
        return s_xx, Z**3 * s_xx, s_xx, lambda r, taps, _: wiener.predictor(r, taps, lead=3)
    h = [0.4, 1j if is_complex else 1, 0.2] if kind == "deconvolution" else [1]
    H, s_nn = np.fft.fft(h, 512), NOISE * np.abs(1 + 0.5 / Z) ** 2
    r_nn = [1.25 * NOISE, 0.5 * NOISE]

    def design(r, taps, delay):
        if kind == "smoothing":
            return wiener.smoother(r, r_nn, taps, delay=delay)
        return wiener.deconvolver(r, r_nn, h, taps, delay=delay)

    return s_yy * np.abs(H) ** 2 + s_nn, s_yy * H.conj(), s_yy, design


kinds = pytest.mark.parametrize("kind", ["prediction", "smoothing", "deconvolution"])


@kinds
@pytest.mark.parametrize("delay", [0, 2])
def test_fir_designs_match_a_dense_solve(on, dtype, kind, delay):
    s_xx, s_yx, _, design = problem(kind, dtype)
    r_yx = lags(s_yx / Z ** (delay * (kind != "prediction")), complex, 6)
    expected = np.linalg.solve(scipy.linalg.toeplitz(lags(s_xx, complex, 6)), r_yx)
    assert_close(on(design, lags(s_xx, dtype), 6, delay), expected)


@kinds
def test_the_causal_filter_is_the_limit_of_the_fir_one(on, dtype, kind):
    s_xx, s_yx, _, design = problem(kind, dtype)
    wanted = np.promote_types(dtype, np.complex64)
    response = on(wiener.causal, s_xx.astype(np.finfo(dtype).dtype), s_yx.astype(wanted))
    w = on(design, lags(s_xx, dtype), 80, 0)
    assert_close(response, np.fft.fft(wide(w), 512), 1000)


@kinds
def test_the_noncausal_filter_is_the_limit_of_a_long_delay(on, kind):
    s_xx, s_yx, s_yy, design = problem(kind, complex)
    response = on(wiener.noncausal, s_xx, s_yx)
    if kind == "prediction":  # with the future in view, it just looks it up
        assert_close(response, Z**3)
        return
    r_xx = lags(s_xx, complex, 140)
    w = on(design, r_xx, 140, 70)
    assert_close(response, np.fft.fft(w, 512) * Z**70, 1000)
    error = on(wiener.mean_square_error, w, r_xx, lags(s_yx / Z**70, complex, 140), s_yy.mean())
    assert_close(error, np.mean(s_yy - np.abs(s_yx) ** 2 / s_xx))


@pytest.mark.parametrize("points", [256, 255])
def test_first_order_process_in_white_noise_gives_the_kalman_filter(on, points):
    c, z = 0.8, np.exp(2j * np.pi * np.fft.fftfreq(points))
    s_yy, prior = 1 / np.abs(1 - c / z) ** 2, scipy.linalg.solve_discrete_are(c, 1, 1, NOISE)[0, 0]
    gain = prior / (prior + NOISE)
    assert_close(on(wiener.causal, s_yy + NOISE, s_yy), gain / (1 - c * (1 - gain) / z), 1e4)


def test_one_tap_two_steps_ahead(on, precision):
    r = (0.8 ** np.arange(3) / (1 - 0.8**2)).astype(precision)
    assert_close(on(wiener.predictor, r, 1, lead=2), [0.8**2])


def test_fir_broadcasts_and_is_the_least_mean_square_error(on, dtype, rng):
    r_xx, r_yx = autocorrelation(coloured(rng, (2, 1, 90), dtype), 7), noise(rng, (3, 5), dtype)
    w, step = on(wiener.fir, r_xx, r_yx), noise(rng, 5, dtype)
    for i, j in np.ndindex(2, 3):
        T = scipy.linalg.toeplitz(wide(r_xx[i, 0, :5]))
        assert_close(w[i, j], np.linalg.solve(T, r_yx[j]))
        errors = on(
            wiener.mean_square_error, np.stack([w[i, j], w[i, j] + step]), r_xx[i, 0], r_yx[j], 30
        )
        least = 30 - np.vdot(w[i, j], wide(r_yx[j])).real
        assert_close(errors, [least, least + np.vdot(step, T @ step).real])


def test_a_tone_is_predicted_exactly_by_its_first_taps(on, precision):
    w = on(wiener.predictor, np.cos(0.7 * np.arange(8)).astype(precision), 6)
    assert_close(w, [2 * np.cos(0.7), -1, 0, 0, 0, 0])


@pytest.mark.parametrize("h", [[1, 1], [1, -1], [1, 0, 1]])
def test_deconvolver_with_zeros_on_the_circle(on, h):
    s_yy, H = first_order(0.5), np.fft.fft(h, 512)
    r_xx = lags(s_yy * np.abs(H) ** 2 + 0.1, float)
    expected = np.linalg.solve(
        scipy.linalg.toeplitz(r_xx[:9]), lags(s_yy * H.conj() / Z**2, float, 9)
    )
    assert_close(on(wiener.deconvolver, r_xx, 0.1, h, 9, delay=2), expected, 1000)


def test_where_signal_and_noise_are_both_absent_the_gain_is_zero(on, precision):
    s_yy = np.array([3, 1, 0, 0, 0, 1], precision)
    assert on(wiener.noncausal, 2 * s_yy, s_yy).tolist() == [0.5, 0.5, 0, 0, 0, 0.5]
    assert np.isfinite(on(wiener.causal, 2 * s_yy, s_yy)).all()
    assert not on(wiener.causal, 0 * s_yy, 0 * s_yy).any()
    assert not on(wiener.smoother, 0 * s_yy, 0, 3).any()
    assert not on(wiener.deconvolver, s_yy[:2], 0, [0, 0], 2).any()
