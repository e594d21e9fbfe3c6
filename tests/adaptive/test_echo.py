"""The normalised filters with their default arguments, on speech and on what derails them."""

import numpy as np
import pytest
import scipy.signal

from szego.adaptive import affine_projection, frequency_domain, lms, nlms
from tests.tools import assert_close, room_response, speech

every = pytest.mark.parametrize("method", [nlms, affine_projection, frequency_domain])


def decibels(top, bottom):
    return 20 * np.log10(np.linalg.norm(top) / np.linalg.norm(bottom))


def room(data, label):
    return scipy.signal.resample_poly(room_response(data, label)[6], 1, 3)


@pytest.fixture
def call(data, rng):
    """Speech with pauses, faint and silent, its echo, and noise 25 dB below that."""
    words, h = speech(data), room(data, 90)
    h = h[np.argmax(np.abs(h)) - 16 :][:256]
    x = np.r_[words, 1e-5 * rng.standard_normal(40_000), np.zeros(8000), words]
    y = scipy.signal.lfilter(h, 1, x)
    return x, y, y[: words.size].std() * 10 ** (-25 / 20) * rng.standard_normal(x.size)


@every
@pytest.mark.parametrize("scale", [1, 32768])
def test_speech_with_pauses_and_a_noisy_microphone(compiled, precision, call, method, scale):
    x, y, hiss = (scale * signal for signal in call)
    output = compiled(method, x.astype(precision), (y + hiss).astype(precision), 256).output
    resumed = slice(118_000, 126_000)  # the first words after the pause
    assert decibels(y[resumed], (y - output)[resumed]) > 22
    assert decibels(y[-64_000:], (y - output)[-64_000:]) > 28


def test_lms_on_that_speech_with_a_step_to_suit_its_level(compiled, call):
    x, y, hiss = call
    step = 1 / np.convolve(x**2, np.ones(256)).max()
    output = compiled(lms, 32768 * x, 32768 * (y + hiss), 256, step=step / 32768**2).output / 32768
    assert decibels(y[-64_000:], (y - output)[-64_000:]) > 20


@every
@pytest.mark.parametrize("scale", [1e-12, 32768, 1e12])
def test_the_default_eps_follows_any_level(on, dtype, rng, method, scale):
    x = (rng.standard_normal(600) * np.repeat([1, 1e-3], 300)).astype(dtype)
    d = (np.convolve(x, [0.5, -0.3])[:600] + 0.01 * rng.standard_normal(600)).astype(dtype)
    assert_close(on(method, scale * x, scale * d, 4).weights, method(x, d, 4).weights, 500)


@every
def test_a_faint_input_with_noise_in_d_does_not_derail(on, rng, method):
    first = 3000
    x = rng.standard_normal(first + 6000) * np.repeat([1, 1e-5, 1], [first, 5900, 100])
    h = rng.standard_normal(8) / 3
    d = np.convolve(x, h)[: x.size] + 0.01 * rng.standard_normal(x.size)
    result = on(method, x, d, 8, record_every=first + 5888)
    assert np.linalg.norm(result.weights[0] - h) < 0.05
    assert np.abs(result.error[first + 10 : -100]).max() < 0.06


@every
def test_a_system_with_gain_is_still_learnt(on, rng, method):
    x, h = rng.standard_normal(8000), 2 * rng.standard_normal(32)
    options = {"block": 32} if method is frequency_domain else {}
    weights = on(method, x, np.convolve(x, h)[:8000], 32, **options).weights
    np.testing.assert_allclose(weights, h, atol=1e-6)


@pytest.mark.parametrize("label", [0, 210])
def test_a_whole_room_is_cancelled_by_45_db_within_30_seconds(
    compiled, precision, data, rng, label
):
    x, h = np.resize(speech(data), 480_000), room(data, label)
    y = scipy.signal.fftconvolve(x, h)[: x.size]
    d = y + 1e-3 * y.std() * rng.standard_normal(x.size)
    error = compiled(frequency_domain, x.astype(precision), d.astype(precision), h.size).error
    assert decibels(d[-64_000:], error[-64_000:]) > 45


SWEEPS = {
    "slow": lambda n: 1e-5 * n**2 / 2,
    "fast": lambda n: 1e-4 * n**2 / 2,
    "siren": lambda n: np.cumsum(0.3 + 0.1 * np.sin(n / 1500)),
}


@pytest.mark.parametrize("sweep", SWEEPS)
def test_sweeps_do_not_make_the_frequency_domain_filter_diverge(on, rng, sweep):
    n = 60_000 if on.library == "array_api_strict" else 400_000
    x, h = np.sin(SWEEPS[sweep](np.arange(n))), rng.standard_normal(256) / 16
    d = scipy.signal.fftconvolve(x, h)[:n]
    assert decibels(on(frequency_domain, x, d, 256, step=1).error[n // 2 :], d[n // 2 :]) < 6


def test_weights_that_only_do_harm_are_halved_each_block(on, rng):
    x, options = rng.standard_normal(64), {"block": 16, "step": 1e-9, "initial_weights": [8, 0]}
    weights = on(frequency_domain, x, 0.01 * x, 2, record_every=16, **options).weights
    np.testing.assert_allclose(weights[:, 0], [4, 2, 1, 0.5], atol=1e-7)
