import numpy as np
import pytest
import scipy.signal

from szego import keep_precision
from szego.prediction import lpc
from szego.spectral import wold
from tests.spectral.signals import tones
from tests.tools import assert_close, noise, sunspots, tide

MODELS = {
    "white": [1],
    "red": [1, -0.95],
    "resonant": [1, -2 * 0.97 * np.cos(0.8), 0.97**2],
}


def remainder(rng, a, shape, dtype):
    return scipy.signal.lfilter([1], a, noise(rng, shape, dtype)).astype(dtype)


@pytest.mark.parametrize("name", MODELS)
def test_tones_and_a_coloured_remainder_are_told_apart(on, dtype, rng, name):
    a, f, sizes = MODELS[name], [0.05, 0.31], [4, 0.7]
    clean = np.stack([tones(f, np.multiply(sizes, k), [1, -2], 2000, dtype) for k in (1, 0)])
    rest = remainder(rng, a, clean.shape, dtype)
    found, count, predictable, regular, model = on(wold, clean + rest, fs=10, max_count=4)
    np.testing.assert_array_equal(count, [2, 0])
    np.testing.assert_allclose(found.frequencies / 10, [[*f, 0, 0], [0] * 4], atol=1e-4)
    np.testing.assert_allclose(found.amplitudes, [[*sizes, 0, 0], [0] * 4], rtol=0.15)
    np.testing.assert_allclose(model.a, [np.pad(a, (0, 33 - len(a)))] * 2, atol=0.03)
    np.testing.assert_allclose(model.variance, [1, 1], atol=0.1)
    assert_close(predictable + regular, clean + rest)
    assert_close(predictable, tones(found.frequencies / 10.0, *found[1:], 2000, dtype), 1e5)
    assert np.std(regular - rest) < 0.1 * np.std(rest)


@pytest.mark.parametrize("f", [[0.3], [0.05, 0.2, 0.31], [0.2, 0.204], [0, 0.125, 0.5]], ids=str)
def test_clean_tones_leave_nothing(compiled, dtype, f):
    f = np.minimum(f, 0.49) if np.dtype(dtype).kind == "c" else f  # rounding may wrap 0.5 round
    sizes = [3, 1, 0.01][: len(f)]
    x = tones(f, sizes, np.where(np.mod(f, 0.5), 1, 0), 256, dtype)
    result = compiled(wold, x, max_count=6)
    assert result.count == len(f)
    np.testing.assert_allclose(result.tones.frequencies[: len(f)], f, atol=1e-6)
    assert_close(result.predictable, x, 1e5 if np.finfo(dtype).bits == 64 else 100)


@pytest.mark.parametrize("count", [0, 1])
def test_a_given_count_order_and_offset(on, rng, count):
    x = 50 + tones([0.4], [0.5], [0], 1000, float) + remainder(rng, MODELS["resonant"], 1000, float)
    result = on(wold, x, count, order=2, demean=True)
    assert result.count == count
    np.testing.assert_allclose(result.tones.frequencies, [0.4][:count], atol=1e-4)
    assert result.predictable.mean() == pytest.approx(50, abs=0.2)
    for actual, expected in zip(result.model, lpc(result.regular, 2, method="burg"), strict=True):
        assert_close(actual, expected, 1e4)


def test_tides_are_tones_and_the_sunspot_cycle_is_not(compiled, data):
    found = compiled(wold, tide(data), demean=True).tones
    for frequency in (0.0805114, 0.0417807, 0.0387307, 0.0789992):
        assert np.abs(found.frequencies - frequency).min() < 1e-5
    assert compiled(wold, sunspots(data), demean=True).count == 0


TIME = np.arange(1000) / 500
DRIFTS = {
    "slope": 100 * TIME,
    "faint": 0.1 * TIME,
    "steep": 5 + 1e4 * TIME,
    "cubic": 9 * (TIME - 0.7) ** 3,
}


@pytest.mark.parametrize("name", DRIFTS)
@pytest.mark.parametrize("options", [{"max_count": 3}, {"count": 1, "demean": True}], ids=str)
def test_a_drift_is_predictable_and_hides_no_tone(on, dtype, rng, name, options):
    clean = tones([37 / 500], [1], [1], 1000, dtype) + DRIFTS[name]
    result = on(wold, (clean + 0.05 * noise(rng, 1000, dtype)).astype(dtype), fs=500, **options)
    assert result.count == 1
    np.testing.assert_allclose([field[0] for field in result.tones], [37, 1, 1], atol=0.02)
    assert np.abs(result.predictable - clean).max() < 0.03


def test_a_steep_drift_hides_no_tone_in_single_precision_alone(rng):
    time = np.arange(800)
    x = np.outer([1e3, 1e4, 3e4], time / 800) + [[[0]], [[1]]] * np.cos(0.9 * time)
    with keep_precision():
        found = wold((x + 0.05 * rng.standard_normal(x.shape)).astype(np.float32), max_count=3)
    np.testing.assert_array_equal(found.count, [[0] * 3, [1] * 3])


def test_a_slow_tone_is_no_drift_and_a_wandering_one_hides_nothing(compiled, rng):
    x = tones([37 / 500], [1], [1], 1000, float) + 0.05 * rng.standard_normal(1000)
    others = [10 * np.sin(2 * np.pi * 0.6 * TIME), np.cumsum(np.cumsum(rng.normal(0, 0.01, 1000)))]
    found = compiled(wold, x + others, fs=500, max_count=3).tones
    np.testing.assert_allclose(found.frequencies, [[0.6, 37, 0], [37, 0, 0]], atol=0.01)


def test_a_large_complex_offset_is_a_tone_at_zero(compiled, rng):
    x = 1000 + 1000j + tones([0.037], [1], [1], 2000, complex) + 0.05 * noise(rng, 2000, complex)
    result = compiled(wold, x, max_count=4)
    assert result.count == 2
    np.testing.assert_allclose(result.tones.frequencies[:2], [0, 0.037], atol=1e-5)
