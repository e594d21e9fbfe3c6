"""Defaults that must not depend on the units of the signals, and must recover."""

import warnings

import numpy as np
import pytest

import szego
from szego import adaptive
from szego.adaptive import affine_projection, fast_rls, frequency_domain, kalman, nlms, qr_rls, rls
from tests.adaptive import echoes, recursions
from tests.adaptive.echoes import decibels
from tests.tools import assert_close, coloured, noise, regressors, wide

normalised = pytest.mark.parametrize("method", [nlms, affine_projection, frequency_domain])
WITH_PRIOR = {
    "rls": lambda *given, **options: rls(*given, forgetting=0.995, **options),
    "qr_rls": qr_rls,
    "fast_rls": fast_rls,
    "kalman": lambda *given, **options: kalman(*given, drift=0, noise=2, **options),
}
with_prior = pytest.mark.parametrize("name", WITH_PRIOR)


def with_quiet_starts(rng, shape, dtype, n=900):
    """The input rises twice, by 40 dB, at times that differ between the items."""
    rises = rng.integers([60, 500], [300, 700], (*shape, 2))
    x = noise(rng, (*shape, n), dtype) * 100.0 ** np.sum(np.arange(n) >= rises[..., None], axis=-2)
    d = 1e-4 * (x + 0.5 * np.roll(x, 1, axis=-1)) + noise(rng, x.shape, dtype)
    return x.astype(dtype), d.astype(dtype)


def restarting(x, d, taps, order):
    """The default of `nlms` and `affine_projection`, a sample at a time."""
    A, w, errors, path = regressors(x, taps), np.zeros(taps), [], []
    power = heard = missed = peak = loudest = 0
    pause = 32
    for k, row in enumerate(A):
        errors.append(d[k] - row @ w)
        now = np.abs([x[k], d[k], errors[-1]]) ** 2
        power, heard, missed = np.array([power, heard, missed]) * (255 / 256) + now / 256
        peak = max(peak * (1 - 2.0**-18), power)
        loudest = max(loudest * (1 - power / peak / (taps / 4 + 256)), heard)
        rows, targets = (v[max(k - order + 1, 0) : k + 1] for v in (A, d))
        gram = rows @ rows.conj().T + 0.02 * order * taps * peak * np.eye(len(rows))
        w = w + 0.5 * rows.conj().T @ np.linalg.solve(gram, targets - rows @ w)
        pause -= 1
        if pause < 0 and missed > 2 * loudest:
            w, missed, pause = 0 * w, 0, 256
        path.append(w)
    return np.array(errors), np.array(path)


@pytest.mark.parametrize(("order", "items"), [(1, 3), (1, 256), (3, 3)])
def test_restarts_follow_the_plain_recursion(on, dtype, rng, order, items):
    x, d = with_quiet_starts(rng, (items,), dtype)
    method, options = (nlms, {}) if order == 1 else (affine_projection, {"order": order})
    result = on(method, x, d, 4, record_every=1, **options)
    for item in range(3):
        errors, path = restarting(wide(x[item]), wide(d[item]), 4, order)
        assert np.sum(~path.any(axis=1)) >= 1
        assert_close(result.error[item], errors, 1000)
        assert_close(result.weights[item], path, 1000)


@normalised
@pytest.mark.every_round
def test_restarts_do_not_depend_on_where_the_stream_is_cut(on, rng, method):
    x, d = with_quiet_starts(rng, (2,), np.float64)
    options = {"block": 16} if method is frequency_domain else {}
    state, errors = None, []
    for part in np.split(np.arange(900), [1, 20, 310, 311, 650]):
        _, error, _, state = on(method, x[:, part], d[:, part], 4, state=state, **options)
        errors.append(error)
    assert_close(np.hstack(errors), method(x, d, 4, **options).error, 1e4)


@pytest.mark.parametrize("method", [nlms, affine_projection])
def test_gradients_pass_a_restart(torch_on, rng, method):
    x, d = (torch_on.array(v).requires_grad_() for v in with_quiet_starts(rng, (2,), complex))
    with szego.use_kernels(torch_on.kernels):
        assert torch_on.xp.autograd.gradcheck(
            lambda x, d: tuple(method(x, d, 4, record_every=7))[1:3], (x, d), fast_mode=True
        )


@normalised
@pytest.mark.parametrize("scales", [(1e-6, 1), (1, 1e6), (3e4, 1e-3)])
def test_units_change_nothing(on, rng, method, scales):
    x, d = with_quiet_starts(rng, (), np.float64)
    assert_close(
        on(method, scales[0] * x, scales[1] * d, 4).error / scales[1], method(x, d, 4).error, 1e4
    )


@normalised
def test_a_quiet_start_is_forgotten(compiled, data, rng, method):
    x, d = echoes.pair(data, "echo_mac")
    quiet = echoes.after_a_quiet_second(x, d, rng)
    usual, late = (
        decibels(d, compiled(method, *s, 4096).error[-len(d) :]) for s in [(x, d), quiet]
    )
    assert late > usual - 1 > (8 if method is frequency_domain else 19)


@normalised
def test_good_weights_outlast_a_pause_a_louder_input_and_a_late_echo(on, rng, method):
    x = rng.standard_normal(9000) * np.repeat([1, 1e-4, 10], [4000, 4000, 1000])
    d = np.r_[np.zeros(60), x[:-60]] + 0.03 * rng.standard_normal(9000)
    options = {"block": 32} if method is frequency_domain else {}
    assert decibels(d[8000:8300], on(method, x, d, 64, **options).error[8000:8300]) > 25


def test_weights_that_are_not_being_adapted_are_kept(on, rng):
    x, options = rng.standard_normal(600), {"initial_weights": [3.0]}
    for held in ({"step": 0}, {"freeze": True}, {"weighting": 0}):
        assert on(nlms, x, 0 * x, 1, **options, **held).weights == 3


def hum(error):
    spectrum = np.fft.rfft(error[-5000:] * np.hanning(5000))
    return np.abs(spectrum[248:253])


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_the_hum_in_an_ecg(on, data, unit):
    ecg = unit * np.loadtxt(data / "ecg_hum" / "ecg50hz.dat")
    phase = 2 * np.pi * 0.05 * np.arange(len(ecg))
    mains, options = np.stack([np.cos(phase), np.sin(phase)]), {"multichannel": True}
    by_steps = on(nlms, mains, ecg, 1, step=0.02, **options)
    exact = on(rls, unit * mains, ecg, 1, forgetting=0.99, delta=None, **options)
    for result in (by_steps, exact):
        assert decibels(hum(ecg), hum(result.error)) > 20


@normalised
def test_the_three_levels_of_format_version_1_resume(on, rng, method):
    x, d = coloured(rng, (2, 600), np.float64)
    state = method(x[:300], x[:300] + d[:300], 3).state
    old = state._replace(levels=state.levels[:3])
    rest = x[300:], x[300:] + d[300:], 3
    assert_close(on(method, *rest, state=old).error, method(*rest, state=state).error)


@with_prior
@pytest.mark.parametrize("silence", [0, 150])
def test_a_prior_that_follows_the_input_is_a_hundredth_of_its_first_power(
    on, dtype, rng, name, silence
):
    x = np.r_[np.zeros(silence), 1e-4 * coloured(rng, 300, dtype)].astype(dtype)
    d, method = recursions.echo(rng, x, 3, 1e-6)[1], WITH_PRIOR[name]
    delta = 0.01 * np.abs(wide(x)[silence]) ** 2
    expected = method(wide(x[silence:]), wide(d[silence:]), 3, delta=delta).output
    assert_close(on(method, x, d, 3, delta=None).output[silence:], expected, 1e5)
    state, outputs = None, []
    for part in np.split(np.arange(len(x)), [1, 2, 100, 151, 250]):
        output, _, _, state = on(method, x[part], d[part], 3, delta=None, state=state)
        outputs.append(output)
    assert_close(np.hstack(outputs)[silence:], expected, 1e5)


@pytest.mark.parametrize("name", ["rls", "qr_rls", "kalman"])
def test_each_channel_has_its_own_prior_even_if_it_starts_late(on, rng, name):
    x, units = rng.standard_normal((3, 500)), np.array([[1e-7], [1], [1e5]])
    x[0, :200] = 0
    d, state = np.array([1, -2, 3]) @ x, None
    for part in np.split(np.arange(500), [100]):
        options = {"delta": None, "multichannel": True, "state": state}
        *_, weights, state = on(WITH_PRIOR[name], units * x[:, part], d[part], 2, **options)
    np.testing.assert_allclose(units * weights, [[1, 0], [-2, 0], [3, 0]], atol=1e-3)


@with_prior
def test_a_stream_of_single_samples_that_fades_in_does_not_burst(on, rng, name):
    x = np.r_[1e-17, 1e-9, rng.standard_normal(30)]
    d, state = x + 0.01 * rng.standard_normal(32), None
    for k in range(32):
        result = on(WITH_PRIOR[name], x[k : k + 1], d[k : k + 1], 2, delta=None, state=state)
        state = result.state
        assert abs(result.error) < 5
    np.testing.assert_allclose(result.weights, [1, 0], atol=0.02)
    assert np.abs(on(WITH_PRIOR[name], x, d, 2, delta=None).error).max() < 5


@pytest.mark.parametrize("name", ["qr_rls", "fast_rls", "kalman"])
def test_a_default_prior_that_outweighs_the_data_warns(rng, name):
    x, method = 1e-4 * rng.standard_normal(1000), WITH_PRIOR[name]
    with pytest.warns(szego.EstimateWarning, match="delta=None"):
        method(x, x, 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        method(x, x, 2, delta=float("0.01"))
        method(x[:100], x[:100], 2)
        method(0 * x, x, 2)
        adaptive.rls(x, x, 2, forgetting=0.9)  # which has long forgotten it
