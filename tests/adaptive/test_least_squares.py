"""What sets the three least-squares filters apart, and what they tend to."""

import numpy as np
import pytest

from szego import wiener
from szego.adaptive import fast_rls, qr_rls, rls
from tests.adaptive.recursions import echo
from tests.tools import assert_close, coloured, noise, regressors, speech, wide

exact = pytest.mark.parametrize("method", [rls, qr_rls])
every = pytest.mark.parametrize("method", [rls, qr_rls, fast_rls])


@exact
def test_the_worked_example_of_an_exact_start(on, precision, method):
    x, d = np.array([[2, 3, 4], [1, 2, 3]], precision), np.array([5, 6, 8], precision)
    result = on(method, x, d, 1, multichannel=True, start="exact", record_every=1)
    assert_close(result.weights[1:, :, 0], [[4, -3], [10 / 3, -11 / 6]], 200)
    assert_close(result.error[2:], [1], 1000)

    # The same rows are the delays of one signal, once the first sample only fills the line.
    x, d, freeze = np.arange(1, 5).astype(precision), np.r_[d[:1], d], np.arange(4) == 0
    assert_close(on(method, x, d, 2, start="exact", freeze=freeze).weights, [10 / 3, -11 / 6], 200)


@exact
@pytest.mark.parametrize("forgetting", [1, 0.9])
@pytest.mark.parametrize("cut", [0, 2, 5])
def test_an_exact_start_is_plain_least_squares_however_it_is_cut(on, rng, method, forgetting, cut):
    x, d = 1e-4 * noise(rng, (5, 30), complex), noise(rng, 30, complex)
    options = {"multichannel": True, "start": "exact", "forgetting": forgetting}
    state = on(method, x[:, :cut], d[:cut], 1, **options).state
    result = on(method, x[:, cut:], d[cut:], 1, state=state, record_every=1, **options)
    for n in range(max(5, cut + 1), 30):
        weight = forgetting ** (np.arange(n)[::-1, None] / 2)
        w = np.linalg.lstsq(weight * x.T[:n], weight * d[:n, None])[0]
        assert_close(result.weights[n - 1 - cut], w, 1e4)
        assert_close(result.error[n - cut], d[n] - x[:, n] @ w[:, 0], 1e5)


@exact
def test_an_exact_start_on_a_signal_that_begins_in_silence(on, rng, method):
    x = np.r_[np.zeros(20), coloured(rng, 200, float)]
    _, d = echo(rng, x, 24)
    weights = on(method, x, d, 24, start="exact").weights
    assert_close(weights, np.linalg.lstsq(regressors(x, 24), d)[0], 1e4)


def conditioned(rng, condition, dtype):
    """Rows with singular values from 1 down to 1 / condition, and targets that they explain."""
    left, right = (
        np.linalg.qr(noise(rng, (n, 8), wide(np.zeros(0, dtype)).dtype))[0] for n in (500, 8)
    )
    A = ((left * np.geomspace(1, 1 / condition, 8)) @ right).astype(dtype)
    d = (A @ np.ones(8)).astype(dtype)
    return A, d, np.linalg.lstsq(wide(A), wide(d))[0]


def test_qr_keeps_digits_that_the_normal_equations_lose(on, dtype, rng):
    """Without kernels, and so on every backend, all of the arithmetic is in `dtype`."""
    single = np.finfo(dtype).bits == 32
    A, d, truth = conditioned(rng, 1e4 if single else 1e8, dtype)
    weights = on(qr_rls, A.T, d, 1, multichannel=True, start="exact").weights[:, 0]
    normal = np.linalg.solve(wide(A.conj().T @ A), wide(A.conj().T @ d))
    assert np.abs(weights - truth).max() < (1e-3 if single else 1e-7)
    assert np.abs(normal - truth).max() > 0.03


@pytest.mark.parametrize(("taps", "forgetting"), [(8, 0.9), (40, 0.99)])
def test_the_lattice_equals_rls_once_the_start_is_forgotten(on, dtype, rng, taps, forgetting):
    n = int(35 / (1 - forgetting))
    x = coloured(rng, n, dtype)
    _, d = echo(rng, x, taps, 0.3)
    result, expected = (
        on(fast_rls, x, d, taps, forgetting=forgetting),
        rls(wide(x), wide(d), taps, forgetting=forgetting),
    )
    assert_close(result.error[-100:], expected.error[-100:], 5000)
    assert_close(result.weights, expected.weights, 500)


def test_a_long_lattice_equals_rls_on_speech(compiled, data, rng):
    x = speech(data)[:30_000]
    _, d = echo(rng, x, 256, 1e-3)
    result, expected = (compiled(f, x, d, 256, forgetting=0.998) for f in (fast_rls, rls))
    np.testing.assert_allclose(result.error[20_000:], expected.error[20_000:], atol=1e-11)
    np.testing.assert_allclose(result.weights, expected.weights, atol=1e-11)


@every
def test_without_forgetting_they_tend_to_the_wiener_fit(on, rng, method):
    x = coloured(rng, 3000, complex)
    _, d = echo(rng, x, 9, 1)
    path = on(method, x, d, 6, delta=1, record_every=100).weights
    gaps = [np.abs(path[n // 100 - 1] - wiener.fit(x[:n], d[:n], 6)).max() for n in (100, 3000)]
    assert gaps[1] < min(gaps[0] / 10, 1e-3)
    assert_close(on(method, x, d, 6, delta=1e-9).weights, wiener.fit(x, d, 6), 1e5)


@pytest.mark.parametrize("method", [qr_rls, fast_rls])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale_gives_the_same_weights(on, dtype, rng, method, scale):
    x = coloured(rng, 100, dtype)
    _, d = echo(rng, x, 4)
    scaled = on(method, x * scale, d * scale, 4, forgetting=0.95, delta=scale**2)
    assert_close(scaled.weights, method(x, d, 4, forgetting=0.95, delta=1).weights)


STARVED = {
    "zeros": lambda n, rng: 0 * n,
    "tone": lambda n, rng: np.sin(0.3 * n),
    "constant": lambda n, rng: 1 + 0 * n,
    "fading": lambda n, rng: rng.standard_normal(n.size) * np.exp(-n / 100),
}


@every
@pytest.mark.parametrize("kind", STARVED)
def test_does_not_wind_up(on, precision, rng, method, kind):
    n = np.arange(20_000 if on.library == "array_api_strict" else 100_000)  # strict is slow
    x = np.r_[rng.standard_normal(300), STARVED[kind](n, rng), rng.standard_normal(900)]
    _, d = echo(rng, x, 8, 1e-3)
    h, after = echo(rng, x, 8, 1e-3)
    d[-900:] = after[-900:]
    result = on(method, x.astype(precision), d.astype(precision), 8, forgetting=0.9)
    assert np.isfinite(result.error).all()
    assert np.abs(result.error[200:-900]).max() < 0.01
    np.testing.assert_allclose(result.weights, h, atol=3e-3)


@every
def test_a_long_silence_may_be_cut_anywhere(on, rng, method):
    x = np.r_[rng.standard_normal(100), np.zeros(900), rng.standard_normal(100)]
    _, d = echo(rng, x, 4)
    whole, state, errors = on(method, x, d, 4, forgetting=0.9), None, []
    for part in np.split(np.arange(1100), [150, 233, 240, 700, 1002]):
        _, error, _, state = on(method, x[part], d[part], 4, forgetting=0.9, state=state)
        errors.append(error)
    np.testing.assert_allclose(np.concatenate(errors), whole.error, atol=1e-9)
