import numpy as np
import pytest
import scipy.optimize

from szego import spectral
from szego.spectral import esprit, maximum_likelihood, music, pisarenko, root_music
from tests.spectral.signals import lags, tones
from tests.tools import noise, tide

ACCURATE = [music, root_music, esprit, maximum_likelihood]
every = pytest.mark.parametrize("method", [pisarenko, *ACCURATE])
accurate = pytest.mark.parametrize("method", ACCURATE)


def scene(dtype):
    low = -0.31 if np.dtype(dtype).kind == "c" else 0.07
    return np.array([low, 0.2, 0.38]), np.array([0.5, 2, 1]), np.array([3, -1, 0.4])


def digits(on, dtype):
    return 1e-9 if np.finfo(dtype).bits == 64 else 3e-5 if on.double else 1e-3


@every
@pytest.mark.parametrize("window", ["least", None, 12])
def test_exact_lags_give_exact_tones(on, dtype, method, window):
    f, size, _ = scene(dtype)
    window = (4 if np.dtype(dtype).kind == "c" else 7) if window == "least" else window
    r, options = lags(f, size, 0.3, 20, dtype), {"window": window, "given": "autocorrelation"}
    result = on(method, r, 3, fs=10, **options)
    np.testing.assert_allclose(result.frequencies / 10, f, atol=digits(on, dtype))
    np.testing.assert_allclose(result.amplitudes, size, atol=10 * digits(on, dtype))
    assert np.isnan(result.phases).all()
    assert on(spectral.noise_variance, r, 3, **options) == pytest.approx(0.3, abs=digits(on, dtype))


@every
@pytest.mark.parametrize(("n", "scale"), [(13, 1), (90, 1e-12), (90, 1e12)])
def test_clean_samples_give_exact_tones(on, dtype, method, n, scale):
    f, size, phases = scene(dtype)
    result = on(method, tones(f, scale * size, phases, n, dtype), 3)
    np.testing.assert_allclose(result.frequencies, f, atol=digits(on, dtype))
    np.testing.assert_allclose(result.amplitudes / scale, size, atol=10 * digits(on, dtype))
    np.testing.assert_allclose(result.phases, phases, atol=30 * digits(on, dtype))


@every
def test_an_offset_is_left_out_exactly(on, dtype, method):
    f, size, phases = scene(dtype)
    result = on(method, 7 + tones(f, size, phases, 41, dtype), 3, demean=True)
    np.testing.assert_allclose(result.frequencies, f, atol=digits(on, dtype))
    np.testing.assert_allclose(result.amplitudes, size, atol=10 * digits(on, dtype))


EDGES = [[0], [0.5], [0, 0.2], [0.3, 0.5], [0, 0.2, 0.5], [0.002, 0.2], [0.2, 0.498]]


@every
@pytest.mark.parametrize("f", EDGES, ids=str)
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_tones_at_and_near_the_edges(on, method, f, kind):
    size, phases = np.array([2, 1, 0.7])[: len(f)], np.where(np.mod(f, 0.5) == 0, 0, 0.7)
    for x, given in [
        (tones(f, size, phases, 100, kind), "samples"),
        (lags(f, size, 0.1, 20, kind), "autocorrelation"),
    ]:
        result = on(method, x, len(f), given=given)
        np.testing.assert_allclose(result.frequencies, f, atol=1e-7)
        np.testing.assert_allclose(result.amplitudes, size, atol=1e-5)


@accurate
def test_the_edges_in_noise(on, rng, method):
    x = tones([0, 0.2, 0.5], [2, 1, 0.7], [0, 1, 0], 100, float) + 0.1 * rng.standard_normal(
        (40, 100)
    )
    result = on(method, x, 3)
    np.testing.assert_allclose(result.frequencies, [[0, 0.2, 0.5]] * 40, atol=2e-3)
    np.testing.assert_allclose(result.amplitudes, [[2, 1, 0.7]] * 40, atol=0.1)


@every
@pytest.mark.parametrize("level", [0, 0.01])
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_a_surplus_count_adds_only_weak_tones(on, rng, method, level, kind):
    if method is pisarenko:
        level /= 100  # its errors are that much larger
    x = tones([0.1, 0.23], [1, 0.5], rng.uniform(0, 6, (30, 2)), 80, kind)
    frequencies, amplitudes, _ = on(method, x + level * noise(rng, x.shape, kind), 5)
    order = np.argsort(-amplitudes)
    found = np.take_along_axis(frequencies, order, -1)[:, :2]
    np.testing.assert_allclose(found, [[0.1, 0.23]] * 30, atol=5e-4)
    np.testing.assert_allclose(-np.sort(-amplitudes), [[1, 0.5, 0, 0, 0]] * 30, atol=0.05)


def test_a_longer_window_helps_pisarenko_in_noise(on, rng):
    x = tones([0.1, 0.14], [1, 1], [0, 1], 2000, float) + 0.5 * rng.standard_normal(2000)
    result = on(pisarenko, x, 2, window=40)
    np.testing.assert_allclose(result.frequencies, [0.1, 0.14], atol=1e-3)
    np.testing.assert_allclose(result.amplitudes, [1, 1], atol=0.1)


def test_the_pseudo_spectrum_equals_a_dense_one(on, dtype, rng):
    x = tones([0.1], [1], [0], 50, dtype) + 0.3 * noise(rng, 50, dtype)
    stretches = np.lib.stride_tricks.sliding_window_view(x.astype(complex), 8)
    R = stretches.T @ stretches.conj()
    basis = np.linalg.eigh(R + R[::-1, ::-1].conj())[1][:, : 7 if x.dtype.kind == "c" else 6]
    f, values = on(spectral.music_spectrum, x, 1, window=8, points=33)
    misfit = np.abs(basis.conj().T @ np.exp(2j * np.pi * np.outer(np.arange(8), f))) ** 2
    np.testing.assert_allclose(1 / values, misfit.sum(axis=0) / 8, atol=digits(on, dtype))


@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_maximum_likelihood_is_the_least_squares_fit(on, rng, kind):
    truth = np.array([[0.1, 0.112], [1, 0.8], [0.3, 2]])
    x = tones(*truth, 64, kind) + 0.2 * noise(rng, 64, kind)

    def residual(parameters):
        return (x - tones(*parameters.reshape(3, 2), 64, kind)).view(float)

    best = scipy.optimize.least_squares(residual, truth.ravel(), "3-point", xtol=1e-15, ftol=1e-15)
    np.testing.assert_allclose(np.ravel(on(maximum_likelihood, x, 2)), best.x, atol=1e-6)


def test_maximum_likelihood_reaches_the_bound(compiled, rng):
    f = rng.uniform(-0.45, 0.45, (4000, 1))
    x = (
        tones(f, 1, rng.uniform(0, 7, f.shape), 64, complex)
        + noise(rng, (4000, 64), complex) / 10**0.5
    )
    error = compiled(maximum_likelihood, x, 1).frequencies - f
    assert np.sqrt(np.mean(error**2)) < 1.05 * np.sqrt(6 * 0.1 / (64 * (64**2 - 1))) / (2 * np.pi)


def test_maximum_likelihood_escapes_a_start_that_is_lost_in_noise(on, rng):
    x = tones([0.1, 0.3], [0.15, 0.15], [0, 1], 20_000, float) + rng.standard_normal(20_000)
    assert np.abs(on(esprit, x, 2, window=6).frequencies - [0.1, 0.3]).max() > 1e-3
    result = on(maximum_likelihood, x, 2, window=6)
    np.testing.assert_allclose(result.frequencies, [0.1, 0.3], atol=1e-5)


def test_memory_is_of_the_order_of_the_record():
    import tracemalloc

    x = tones([0.1, 0.2, 0.3], [1, 1, 1], [0, 1, 2], 300_000, float)
    for method in (esprit, maximum_likelihood):
        method(x[:999], 3, window=200)
        tracemalloc.start()
        method(x, 3, window=200)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 25 * x.nbytes


@pytest.mark.parametrize("window", [None, 720])
def test_esprit_finds_the_tides(on, data, window):
    frequencies, amplitudes, _ = on(esprit, tide(data), 20, window=window, demean=True)
    for frequency, amplitude in [(0.0805114, 177), (0.0417807, 150), (0.0387307, 86)]:
        nearest = np.abs(frequencies - frequency).argmin()
        assert frequencies[nearest] == pytest.approx(frequency, abs=1e-5)
        assert amplitudes[nearest] == pytest.approx(amplitude, rel=0.07)
