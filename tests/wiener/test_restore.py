"""From samples to samples, on simulated signals and on speech."""

import numpy as np
import pytest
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
