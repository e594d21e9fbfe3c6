"""The echo canceller, on real pairs and in simulated rooms."""

import pickle

import numpy as np
import pytest
import scipy.signal

import szego
from szego.adaptive import cancel_echo, nlms
from tests.adaptive import echoes
from tests.adaptive.echoes import FS, decibels, loudest_excess
from tests.tools import assert_close, coloured, noise, speech

# What SpeexDSP takes out, alone and beside a talker, in `python -m benchmarks.study cancellers`.
SPEEX = {"echo_mac": (6.5, 6.2), "echo_athena": (4.2, 5.4), "echo_music": (2.3, 2.2)}


def late_echo(rng, shape, dtype, n=2400):
    """At 1 kHz. The echo comes 0.3 s late, and later moves, so the filters have to."""
    x = noise(rng, (*shape, n), dtype)
    d = np.where(np.arange(n) < n // 3, np.roll(x, 300, axis=-1), 3 * np.roll(x, 230, axis=-1))
    return x, (d + 0.01 * noise(rng, x.shape, dtype)).astype(dtype)


def streamed(x, d, cuts, **options):
    state, errors = None, []
    for part in np.split(np.arange(x.shape[-1]), cuts):
        result = cancel_echo(x[..., part], d[..., part], state=state, **options)
        state, errors = pickle.loads(pickle.dumps(result.state)), [*errors, result.error]
    return np.concatenate(errors, axis=-1), result.latency


def test_every_backend_follows_a_delay_as_portable_numpy_does(on, dtype, rng):
    x, d = late_echo(rng, (2,), dtype)
    output, error = on(lambda x, d: tuple(cancel_echo(x, d, fs=1000, tail=0.1))[:2], x, d)
    with szego.use_kernels(False):
        expected = cancel_echo(x, d, fs=1000, tail=0.1)
    assert_close(error, expected.error, 1000)
    assert_close(output + error, d)
    assert decibels(d[:, -300:], error[:, -300:]) > 10
    np.testing.assert_array_equal(expected.state.offset, 12)


@pytest.mark.parametrize("name", echoes.PAIRS)
def test_real_pairs(compiled, data, name):
    x, d = echoes.pair(data, name)
    talk = echoes.talker(data, d)
    alone, both = cancel_echo(x, np.stack([d, d + talk]), fs=FS).error
    assert decibels(d, alone) > SPEEX[name][0] + 0.5
    assert decibels(d[talk != 0], (both - talk)[talk != 0]) > SPEEX[name][1]
    assert max(loudest_excess(alone, d), loudest_excess(both, d + talk)) < 1


def test_simulated_rooms(compiled, data, rng):
    for label, (x, d) in echoes.rooms(data, rng).items():
        assert decibels(d, cancel_echo(x, d, fs=FS).error) > 14, label


@pytest.mark.parametrize("fs", [8000, 44_100, 48_000])
def test_other_rates_and_the_longest_delay(compiled, data, fs):
    x, d = (scipy.signal.resample_poly(v, fs, FS) for v in echoes.pair(data, "echo_mac"))
    d = np.r_[np.zeros(round(0.337 * fs)), d][: len(x)]
    result = cancel_echo(x, d, fs=fs)
    assert decibels(d[-2 * fs :], result.error[-2 * fs :]) > 18
    assert 0.064 <= result.latency / fs <= 0.07


@pytest.mark.parametrize("name", echoes.PAIRS)
def test_with_no_echo_a_talker_is_left_alone(compiled, data, name):
    x = echoes.pair(data, name)[0]
    talk = np.resize(speech(data), len(x))
    assert decibels(talk, cancel_echo(x, talk, fs=FS).output + 1e-9) > 20


@pytest.mark.parametrize("scales", [(1e3, 1), (1, 1e3), (1e-9, 1e9)])
def test_units_change_nothing(numpy_on, rng, scales):
    x, d = late_echo(rng, (), np.float64)
    with szego.use_kernels(numpy_on.kernels):
        scaled = cancel_echo(scales[0] * x, scales[1] * d, fs=1000).error / scales[1]
        assert_close(scaled, cancel_echo(x, d, fs=1000).error, 1e5)


def test_a_muted_microphone_stays_silent(numpy_on, rng):
    x = coloured(rng, 3000, np.float64)
    d = np.where(np.arange(3000) < 2000, x, 0)
    with szego.use_kernels(numpy_on.kernels):
        assert np.abs(cancel_echo(x, d, fs=1000).error[2000:]).max() < 1e-12


def test_a_delayed_stream_equals_the_whole(numpy_on, dtype, rng):
    x, d = late_echo(rng, (2,), dtype)
    with szego.use_kernels(numpy_on.kernels):
        whole = cancel_echo(x, d, fs=1000).error
        error, latency = streamed(x, d, [0, 1, 15, 16, 700, 1203, 1210], fs=1000, delayed=True)
    assert latency == 64
    assert_close(error[:, 64:], whole[:, :-64], 1e4)


def test_an_aligned_stream_of_short_frames_loses_little(compiled, data):
    x, d = (v[: 3 * FS] for v in echoes.pair(data, "echo_mac"))
    whole, (error, _) = cancel_echo(x, d, fs=FS).error, streamed(x, d, len(x) // 160, fs=FS)
    assert decibels(d, error) > decibels(d, whole) - 3


def test_a_bad_sample_voids_its_item_from_then_on(numpy_on, rng):
    x, d = late_echo(rng, (2,), np.float64, 600)
    d[1, 200] = np.inf
    with szego.use_kernels(numpy_on.kernels):
        error, _ = streamed(x, d, [300], fs=1000)
        assert_close(error[0], streamed(x[0], d[0], [300], fs=1000)[0])
    assert np.isfinite(error[1, :200]).all()
    assert np.isnan(error[1, 200:]).all()


def test_wrong_calls():
    x = np.ones(100)
    state = cancel_echo(x, x, fs=8000).state
    for kind, message, options in [
        (ValueError, "fs must be the sampling rate in Hz", {"fs": 16}),
        (ValueError, "tail must be positive", {"fs": 8000, "tail": 0}),
        (ValueError, "would need .* of memory", {"fs": 8000, "tail": 2048}),
        (ValueError, "state does not fit this fs and tail", {"fs": 16_000, "state": state}),
        (TypeError, "state must be the .state", {"fs": 8000, "state": nlms(x, x, 1).state}),
    ]:
        with pytest.raises(kind, match=message):
            cancel_echo(x, x, **options)
