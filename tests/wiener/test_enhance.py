import numpy as np
import pytest
import scipy.signal

from szego.wiener import enhance
from tests.tools import assert_close, in_wandering_noise, noise, si_sdr, speech


@pytest.mark.parametrize("pole", [0.5, 0.9, 0.98])
@pytest.mark.parametrize("snr_db", [0, 5])
def test_speech_in_coloured_noise_whose_level_wanders(on, precision, data, rng, pole, snr_db):
    words = speech(data)
    x = in_wandering_noise(rng, words, pole, snr_db).astype(precision)
    assert si_sdr(on(enhance, x, fs=16_000), words) > si_sdr(x, words) + 3


@pytest.mark.parametrize("fs", [8000, 44_100])
@pytest.mark.parametrize("start", ["in speech", "silent", "faint"])
def test_other_rates_and_untidy_starts(numpy_on, data, rng, fs, start):
    words = speech(data)[7000:]
    pair = np.stack([words, in_wandering_noise(rng, words, 0.5, 0)])
    words, x = scipy.signal.resample_poly(pair, fs, 16_000, axis=1)
    lead = {"in speech": [], "silent": np.zeros(fs), "faint": 1e-6 * noise(rng, fs, float)}[start]
    y = numpy_on(enhance, np.r_[lead, x], fs=fs)[len(lead) :]
    assert si_sdr(y, words) > si_sdr(x, words) + 3


def test_clean_speech_is_left_alone(numpy_on, data):
    assert si_sdr(numpy_on(enhance, speech(data), fs=16_000), speech(data)) > 20


@pytest.mark.parametrize("limit", [6, 15])
def test_plain_noise_falls_to_about_the_limit_in_any_unit(on, dtype, rng, limit):
    x = noise(rng, 4000, dtype)
    y = on(enhance, x, fs=2000, limit_db=limit)
    assert limit - 4 < 20 * np.log10(x.std() / y.std()) <= limit
    assert_close(on(enhance, x * 2.0**-40, fs=2000, limit_db=limit) * 2.0**40, y)
