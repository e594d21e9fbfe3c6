import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego.adaptive import RLSState, rls
from tests.adaptive.recursions import echo
from tests.tools import assert_close, coloured, noise, regressors, room_response, speech, wide


def least_squares(x, d, taps, forgetting, delta):
    A, n = regressors(x, taps), len(d)
    weight = forgetting ** (np.arange(n)[::-1] / 2)
    prior = np.sqrt(delta * forgetting**n) * np.eye(A.shape[1])
    return np.linalg.lstsq(np.r_[A * weight[:, None], prior], np.r_[d * weight, 0 * prior[0]])[0]


def a_priori_errors(x, d, taps, forgetting, delta):
    """A dense solve of the normal equations before every sample."""
    A = regressors(x, taps)
    R, p, errors = delta * np.eye(A.shape[1]), np.zeros(A.shape[1]), []
    for row, target in zip(A, d, strict=True):
        errors.append(target - row @ np.linalg.solve(R, p))
        R, p = forgetting * R + np.outer(row.conj(), row), forgetting * p + row.conj() * target
    return np.array(errors)


def ulps(on):
    """Without float64, the block form squares the condition number in float32."""
    return 2000 if on.double else 20_000


@pytest.mark.parametrize(
    ("taps", "n", "forgetting"),
    [(1, 50, 1), (5, 3, 0.99), (6, 150, 0.9), (2, 90, 0.5), (37, 200, 1), (4, 2200, 0.999)],
)
def test_is_exact_least_squares_at_every_sample(on, dtype, rng, taps, n, forgetting):
    x = coloured(rng, n, dtype)
    _, d = echo(rng, x, taps)
    output, error, weights, _ = on(rls, x, d, taps, forgetting=forgetting, delta=0.5)
    assert error.dtype == weights.dtype == dtype
    assert_close(weights, least_squares(wide(x), wide(d), taps, forgetting, 0.5), ulps(on))
    assert_close(error, a_priori_errors(wide(x), wide(d), taps, forgetting, 0.5), ulps(on))
    assert_close(output + error, d)


@pytest.mark.parametrize("taps", [1, 3])
def test_multichannel(on, dtype, rng, taps):
    x, d = noise(rng, (2, 3, 120), dtype), noise(rng, (2, 120), dtype)
    result = on(rls, x, d, taps, forgetting=0.98, delta=1, multichannel=True)
    for i in range(2):
        problem = (wide(x[i]), wide(d[i]), taps, 0.98, 1)
        assert_close(result.weights[i], least_squares(*problem).reshape(3, taps), ulps(on))
        assert_close(result.error[i], a_priori_errors(*problem), ulps(on))


def test_channels_may_differ_in_unit(on, rng):
    x, units = rng.standard_normal((3, 400)), np.array([[1e-7], [1], [1e7]])
    d = x.sum(axis=0) + 0.1 * rng.standard_normal(400)
    weights = on(rls, x * units, d, 1, forgetting=0.9, delta=1e-14, multichannel=True).weights
    assert_close(weights * units, least_squares(x, d, 1, 0.9, 0)[:, None], 2000)


def test_batch_axes_broadcast_and_real_meets_complex(on, rng):
    x, d = rng.standard_normal((2, 1, 70)), noise(rng, (3, 70), complex)
    forgetting, delta = np.array([0.9, 0.95, 1]), np.array([[0.1], [2]])
    weights = on(rls, x, d, 4, forgetting=forgetting, delta=delta).weights
    for i, j in np.ndindex(2, 3):
        assert_close(weights[i, j], least_squares(x[i], d[j], 4, forgetting[j], delta[i, 0]), 2000)


def test_the_stored_form_of_a_state_is_pinned(on):
    """This is what a pickle holds. If it has to change, old pickles need a migration."""
    stored = ([[0.8, 0.4]], [[2.0, 0], [1, 3]], [[2.0]], 0.0, [2.0])
    state = RLSState(*map(np.array, stored))
    result = on(rls, np.array([1.0]), np.array([3.0]), 2, state=state)
    R = np.array([[4, 2], [2, 10]]) + np.outer([1, 2], [1, 2])
    assert_close(result.error, [1.4])
    assert_close(result.weights, state.weights[0] + np.linalg.solve(R, [1.4, 2.8]))
    assert_close(result.state.factor, np.linalg.cholesky(R))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale_gives_the_same_weights(on, dtype, rng, scale):
    x = coloured(rng, 100, dtype)
    _, d = echo(rng, x, 4)
    scaled = on(rls, x * scale, d * scale, 4, forgetting=0.95, delta=scale**2)
    assert_close(scaled.weights, least_squares(wide(x), wide(d), 4, 0.95, 1), ulps(on))


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_stays_exact_through_a_change_of_level(on, rng, level):
    x = rng.standard_normal(900) * np.repeat([1, level], [210, 690])
    d = rng.standard_normal(900) * np.repeat([1, level], [210, 690])
    assert_close(on(rls, x, d, 5, forgetting=0.9).weights, least_squares(x, d, 5, 0.9, 1e-2), 2000)


def test_keeps_its_weights_through_silence(on, precision, rng):
    x = np.r_[rng.standard_normal(300), np.zeros(5000), rng.standard_normal(100)].astype(precision)
    _, d = echo(rng, x, 8, 1e-3)
    assert np.abs(on(rls, x, d, 8, forgetting=0.9).error[200:]).max() < 0.5


def test_a_dead_channel_does_not_stop_the_others(on, precision, rng):
    x = rng.standard_normal((2, 9000)).astype(precision)
    x[1, :-300] = 0
    result = on(rls, x, x[0] - 2 * x[1], 2, forgetting=0.9, multichannel=True)
    assert np.abs(result.error[200:-300]).max() < 1e-4
    np.testing.assert_allclose(result.weights, [[1, 0], [-2, 0]], atol=1e-4)


def test_a_tiny_delta_beside_loud_samples(on, precision, rng):
    x = (30_000 * rng.standard_normal(400)).astype(precision)
    h, d = echo(rng, x, 8, 1)
    result = on(rls, x, d, 8)
    assert np.isfinite(result.error).all()
    np.testing.assert_allclose(result.weights, h, atol=1e-4)


@pytest.mark.parametrize("label", [0, 210])
def test_identifies_a_measured_room_from_speech(on, data, rng, label):
    x = speech(data)
    response = scipy.signal.resample_poly(room_response(data, label)[6], 1, 3)
    h = response[np.argmax(np.abs(response)) - 16 :][:64]
    d = scipy.signal.lfilter(h, 1, x)
    d += 1e-3 * d.std() * rng.standard_normal(d.size)
    weights = on(rls, x, d, 64, forgetting=0.9999).weights
    assert 20 * np.log10(np.linalg.norm(weights - h) / np.linalg.norm(h)) < -45
    assert_close(weights, least_squares(x, d, 64, 0.9999, 1e-2), 1e5)
    single = on(rls, x.astype(np.float32), d.astype(np.float32), 64, forgetting=0.9999).weights
    assert_close(single, weights, 10)
