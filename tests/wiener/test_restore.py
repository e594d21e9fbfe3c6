"""From samples to samples, on simulated signals and on speech."""

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego import correlation, filters, wiener
from tests.tools import assert_close, coloured, noise, room_response, speech


def decibels(top, bottom):
    return 10 * np.log10(top / bottom)


def power(x):
    return np.mean(np.abs(x) ** 2)


@pytest.mark.parametrize("h", [[1], [0.5, 1], [1, 1], [0, 0, 2, -1, 0.5]])
def test_comes_near_the_error_of_the_ideal_filter(on, dtype, rng, h):
    y = coloured(rng, 8000, dtype)
    x = (scipy.signal.lfilter(h, 1, y) + 0.5 * noise(rng, 8000, dtype)).astype(dtype)
    s_yy = 1 / np.abs(np.fft.fft([1, -0.9, 0.4], 512)) ** 2
    ideal = np.mean(s_yy * 0.25 / (s_yy * np.abs(np.fft.fft(h, 512)) ** 2 + 0.25))
    found = on(wiener.denoise, x, 0.25) if h == [1] else on(wiener.deconvolve, x, h, 0.25)
    assert abs(decibels(power(found - y), ideal)) < 0.3


def test_finds_the_noise_level_beside_a_tone(on, dtype, rng):
    tone = np.exp(0.3j * np.arange(8000))
    tone = tone if np.dtype(dtype).kind == "c" else tone.real
    x = (tone + noise(rng, 8000, dtype)).astype(dtype)
    assert power(on(wiener.denoise, x) - tone) < 0.04


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scale_does_not_matter(on, precision, rng, scale):
    x = coloured(rng, 200, precision)
    assert_close(on(wiener.denoise, scale * x) / scale, on(wiener.denoise, x))
    assert_close(
        on(wiener.deconvolve, scale * x, [scale, scale / 2]),
        on(wiener.deconvolve, x, [1, 0.5]),
        1e7 if precision == np.float64 else 100,
    )


@pytest.mark.parametrize("snr_db", [0, 10])
def test_smoothing_speech_gains_what_is_predicted(on, data, rng, snr_db):
    y, taps, delay = speech(data), 129, 64
    variance = power(y) / 10 ** (snr_db / 10)
    x = y + variance**0.5 * rng.standard_normal(y.size)
    r_xx = correlation.autocorrelation(x, taps - 1)
    w = on(wiener.smoother, r_xx, variance, taps, delay=delay)
    r_yx = (r_xx - variance * (np.arange(taps) == 0))[np.abs(np.arange(taps) - delay)]
    predicted = on(wiener.mean_square_error, w, r_xx, r_yx, r_yx[delay])

    assert decibels(variance, predicted) > 3
    assert abs(decibels(power(filters.lfilter(w, 1, x)[delay:] - y[:-delay]), predicted)) < 1
    assert abs(decibels(power(on(wiener.denoise, x) - y), predicted)) < 1


@pytest.mark.parametrize("label", [60, 270])
def test_deconvolving_speech_in_a_room_gains_what_is_predicted(on, data, rng, label):
    y, taps, delay = speech(data), 2048, 1500
    h = scipy.signal.resample_poly(room_response(data, label)[6], 1, 3)
    x = filters.lfilter(h, 1, y)
    variance = power(x) / 100
    x += variance**0.5 * rng.standard_normal(y.size)
    w = on(
        wiener.deconvolver, correlation.autocorrelation(x, taps - 1), variance, h, taps, delay=delay
    )

    # The prediction comes from the model alone: the speech's lags, the response and the noise.
    r_yy = correlation.autocorrelation(y, 12_000)
    r_xx = correlation.filtered_autocorrelation(r_yy, h)[:taps] + variance * (np.arange(taps) == 0)
    r_yx = np.correlate(np.r_[r_yy[:0:-1], r_yy], h, "valid")[12_000 - delay :][:taps]
    predicted = on(wiener.mean_square_error, w, r_xx, r_yx, r_yy[0])
    best = wiener.mean_square_error(wiener.fir(r_xx, r_yx), r_xx, r_yx, r_yy[0])

    assert decibels(power(y), predicted) > 4
    assert decibels(predicted, best) < 1
    assert abs(decibels(power(filters.lfilter(w, 1, x)[delay:] - y[:-delay]), predicted)) < 1
    assert power(on(wiener.deconvolve, x, h) - y) < best  # it is not held to so few taps


BLUR = scipy.signal.windows.gaussian(41, 5) / scipy.signal.windows.gaussian(41, 5).sum()
TIME = np.arange(700)
UNTIDY = {
    "sine": np.sin(TIME / 10 + 1),
    "peaks": 5 + TIME / 700 + sum(np.exp(-(((TIME - c) / 8) ** 2)) for c in (150, 330, 360, 590)),
    "walk": 50 + np.cumsum(np.random.default_rng(1).standard_normal(700)) / 10,
    "ramp": 100 + 0.3 * TIME + np.sin(TIME / 7),
}


def best_dense_error(x, h, y, inner):
    """Of Tikhonov's solutions, over penalties on `y` and on two differences, of any weight."""
    rows, errors = scipy.linalg.convolution_matrix(h, len(y), "valid"), []
    for order in range(3):
        differences = np.diff(np.eye(len(y)), order, axis=0)
        share, basis = scipy.linalg.eigh(rows.T @ rows, rows.T @ rows + differences.T @ differences)
        for weight in np.logspace(-9, 3, 25):
            found = basis @ (basis.T @ (rows.T @ x) / (share + weight * (1 - share)))
            errors.append(power((found - y)[len(h) - 1 :][inner]))
    return min(errors)


@pytest.mark.parametrize("h", [BLUR, np.ones(9) / 9], ids=["gaussian", "box"])
@pytest.mark.parametrize("name", UNTIDY)
def test_a_cut_from_a_blurred_record_against_the_best_dense_solve(on, dtype, rng, name, h):
    y, inner = UNTIDY[name], slice(70, -70)
    x = np.convolve(y, h, "valid") + 1e-3 * rng.standard_normal(len(y) - len(h) + 1)
    turn, true = (0.6 + 0.8j if np.dtype(dtype).kind == "c" else 1), y[len(h) - 1 :]
    given, blind = (
        on(wiener.deconvolve, (turn * x).astype(dtype), h.tolist(), v) / turn for v in (1e-6, None)
    )
    blurred = np.roll(x, -(len(h) // 2))
    assert power((blind - true)[inner]) < power((blurred - true)[inner])
    assert not on.double or power((given - true)[inner]) < 9 * best_dense_error(x, h, y, inner)


@pytest.mark.parametrize("h", [BLUR, 0.9 ** np.arange(60), [0.5, 1]], ids=["blur", "decay", "two"])
def test_a_filter_that_starts_from_rest_on_an_offset(on, rng, h):
    y = 1000 + np.sin(np.arange(1000) / 10)
    x = scipy.signal.lfilter(h, 1, y) + 1e-3 * rng.standard_normal(1000)
    assert power((on(wiener.deconvolve, x, list(h), 1e-6) - y)[:-41]) < 0.01**2


@pytest.mark.parametrize("variance", [None, 0.01])
def test_an_offset_and_a_slope_pass_through_to_the_ends(on, dtype, rng, variance):
    line = (20 + np.arange(1000) / 10).astype(dtype)
    assert_close(on(wiener.denoise, line, variance), line)
    y = np.sin(np.arange(1000) / 10)
    x = (y + 0.1 * noise(rng, 1000, dtype)).astype(dtype)
    plain = on(wiener.denoise, x, variance)
    assert power(plain - y) < 0.035**2
    np.testing.assert_allclose(on(wiener.denoise, x + line, variance) - line, plain, atol=2e-3)


@pytest.mark.parametrize("place", [3, 60, 990])
def test_an_event_near_an_end_is_kept(on, rng, place):
    y = 5 * np.exp(-(((np.arange(1000) - place) / 4) ** 2))
    hiss = 0.01 * rng.standard_normal(1000)
    assert np.abs(on(wiener.denoise, y + hiss, 1e-4) - y).max() < 0.05
    x = scipy.signal.lfilter([1, 0.5], 1, y) + hiss
    assert np.abs(on(wiener.deconvolve, x, [1, 0.5], 1e-4) - y).max() < 0.1
