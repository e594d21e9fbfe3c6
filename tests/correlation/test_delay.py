import numpy as np
import pytest
import scipy.signal

from szego.correlation import cross_correlation, delay
from tests.adaptive import echoes
from tests.tools import assert_close, coloured, noise, speech, wide

both = pytest.mark.parametrize("weighting", ["phat", "none"])


def later(x, lags):
    n = 2 * x.shape[-1]
    y = np.fft.ifft(np.fft.fft(x, n) * np.exp(-2j * np.pi * np.fft.fftfreq(n) * lags))
    return (y if np.iscomplexobj(x) else y.real)[..., : x.shape[-1]].astype(x.dtype)


@both
def test_fractions_of_either_sign_between_signals_of_unequal_length(on, dtype, rng, weighting):
    x, lags = coloured(rng, 3000, dtype), np.array([0, 0.5, -3.25, 170.9, -400.1])
    found = on(delay, -7 * later(x, lags[:, None])[:, 500:2500], x[500:2000], weighting=weighting)
    np.testing.assert_allclose(found.lag, lags, atol=0.03)
    assert (found.strength > 0.4).all()


@both
def test_strength_is_1_for_a_copy_and_small_for_strangers(on, dtype, rng, weighting):
    x = noise(rng, (20, 2000), dtype)
    lag, strength = on(delay, x, x[0], weighting=weighting)
    assert (abs(lag[0]), strength[0]) == pytest.approx((0, 1), abs=1e-5)
    assert strength[1:].max() < 4.5 / np.sqrt(2000)


def test_max_lag_bounds_the_search(on, rng):
    x = rng.standard_normal(1000)
    y = later(x, 300.0) + 0.5 * later(x, -20.0)
    assert [round(float(on(delay, y, x, most).lag)) for most in (None, 100, 0)] == [300, -20, 0]


def test_unweighted_it_nears_the_bound_in_white_noise(on, rng):
    x = rng.standard_normal(1000)
    y = later(x, 10.3) + rng.standard_normal((200, 1000))
    errors = on(delay, y, x, weighting="none").lag - 10.3
    assert np.sqrt(np.mean(errors**2)) < 1.2 * np.sqrt(3 / 1000) / np.pi


def test_cuts_offsets_and_hum_do_not_pull_it_to_zero(on, rng):
    time = np.arange(4000)
    low = scipy.signal.sosfilt(scipy.signal.butter(8, 0.05, output="sos"), noise(rng, 6000, float))
    assert on(delay, later(low, 7.4)[1000:5000], low[1000:5000]).lag == pytest.approx(7.4, abs=0.05)
    x, common = rng.standard_normal(4000), 100 + 0.01 * time + 10 * np.sin(0.02 * time)
    assert on(delay, later(x, 40.2) + common, x + common).lag == pytest.approx(40.2, abs=0.05)


def test_a_click_at_the_very_start_is_kept(on):
    clicks = np.eye(1000)
    assert on(delay, clicks[30], clicks[0]).lag == pytest.approx(30, abs=0.01)


def test_recordings(on, data):
    x, d = echoes.pair(data, "echo_mac")
    assert on(delay, d, x).lag / 16 == pytest.approx(163, abs=0.5)
    words = speech(data)
    assert on(delay, words, words[21_000:25_000]).lag == pytest.approx(21_000, abs=0.05)


@pytest.mark.parametrize(("n", "m"), [(30, 11), (11, 30)])
@pytest.mark.parametrize("biased", [True, False])
def test_cross_correlation_of_unequal_lengths(on, dtype, rng, n, m, biased):
    y, x = noise(rng, n, dtype), noise(rng, m, dtype)
    pairs = (wide(y), wide(x)), (np.ones(n), np.ones(m))
    sums, terms = (np.pad(np.correlate(*pair, "full"), (30 - m, 30 - n)) for pair in pairs)
    expected = sums / (30 if biased else np.maximum(terms, 1))
    assert_close(on(cross_correlation, y, x, 29, two_sided=True, biased=biased), expected)
