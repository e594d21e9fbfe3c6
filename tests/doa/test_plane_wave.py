"""Slowness and relative power."""

import numpy as np
import pytest

from szego import doa, filters
from tests.doa.waves import ARRAY, OPTIONS, waves
from tests.tools import recording


def vectors(found):
    return found.slowness * np.exp(1j * found.azimuth)


@pytest.mark.parametrize("n", [80, 400, 9000])
def test_a_wave_in_raw_counts(on, precision, rng, n):
    """It takes 51 samples to cross the array."""
    azimuth = np.array([-2.5, -1, 0.3, 1.9, np.pi])
    x = waves(rng, azimuth, 0.003, n) + 0.02 * rng.standard_normal((5, 5, n))
    x = (x + 300 + np.arange(n) * rng.uniform(-0.02, 0.02, (5, 1))) * 10.0 ** np.c_[-4:6:2]
    found = on(doa.plane_wave, x.astype(precision), ARRAY, **OPTIONS)
    np.testing.assert_allclose(vectors(found), 0.003 * np.exp(1j * azimuth), rtol=0.005)
    assert found.strength.min() > 0.99


def test_one_crossing_is_enough_for_a_dozen_sensors(rng):
    places, azimuth = rng.uniform(-150, 150, (12, 2)), rng.uniform(-3, 3, 40)
    n = round(0.3 * np.linalg.norm(places[:, None] - places, axis=2).max())
    found = doa.plane_wave(
        waves(rng, azimuth, 0.003, n, places), doa.SensorArray(places), **OPTIONS
    )
    np.testing.assert_allclose(vectors(found), 0.003 * np.exp(1j * azimuth), rtol=0.05)


@pytest.mark.parametrize("slowness", [0, 0.0002, 0.00399])
def test_from_overhead_to_the_limit(on, rng, slowness):
    found = on(doa.plane_wave, waves(rng, 1, slowness, 400), ARRAY, **OPTIONS)
    assert vectors(found) == pytest.approx(slowness * np.exp(1j), abs=1e-6)


def test_dead_channels_are_left_out_until_too_few_remain(on, precision, rng):
    x = np.repeat(waves(rng, [1], 0.003, 400), 3, axis=0).astype(precision)
    x[:, 0], x[1:, 1], x[2, 2] = 0, 1234.567, 0.1 * np.arange(400)
    found = on(doa.plane_wave, x, ARRAY, **OPTIONS)
    np.testing.assert_allclose(vectors(found)[:2], 0.003 * np.exp(1j), rtol=1e-3)
    np.testing.assert_allclose(found.strength, [1, 1, 0], atol=1e-3)


def test_noise_is_weak_and_strength_follows_the_snr(on, rng):
    x = (
        np.array([[[0]], [[1]]]) * waves(rng, 1, 0.003, 20_000)
        + waves(rng, [0] * 5, 0, 20_000)[:, 0]
    )
    np.testing.assert_allclose(
        on(doa.plane_wave, x, ARRAY, **OPTIONS).strength, [0.2, 0.6], atol=0.03
    )


def test_steered_power_is_that_of_a_delay_and_sum_beam(on, precision, rng):
    x, grid = waves(rng, 1, 0.002, 30_000), np.array([1, 1.05, 1.2, -2])
    heights, f = np.array([0, np.arccos(0.002 * 343)]), np.fft.rfftfreq(30_000, 1 / 100)
    X = np.fft.rfft(x) * ((f >= 2) & (f <= 12))
    A = doa.steering(ARRAY, grid, elevation=heights[:, None, None], wavelength=343 / f[1:])
    expected = np.sum(np.abs(np.einsum("efmk,mf->ekf", A.conj(), X[:, 1:])) ** 2, axis=2)
    expected /= 5 * np.sum(np.abs(X) ** 2)
    options = {"fs": 100, "band": (2, 12), "elevation": heights.tolist()}
    power = on(doa.steered_power, x.astype(precision), ARRAY, grid.tolist(), **options)
    np.testing.assert_allclose(power, expected, atol=0.01)
    assert power[1, 0] > 0.99


def test_each_recording_may_have_its_own_directions(on, rng):
    azimuth = np.array([0.5, -2])
    power = on(
        doa.steered_power, waves(rng, azimuth, 1 / 343, 3000), ARRAY, azimuth[:, None], fs=100
    )
    np.testing.assert_allclose(power, [[1], [1]], atol=0.02)


def test_infrasound_beside_obspy(data):
    x, places, peer = recording(data, "infrasound_brp", "x", "positions", "obspy_fk")
    windows, array = filters.frame(x, 1000, 500).swapaxes(0, 1)[:238], doa.SensorArray(places)
    coherent, quiet = peer[:, 1] > 0.7, peer[:, 1] < 0.5
    found = doa.plane_wave(windows, array, fs=100, band=(1, 5), max_slowness=0.004)
    off = (90 - np.degrees(found.azimuth) - peer[:, 2] + 180) % 360 - 180
    assert coherent.sum() == 52
    assert np.median(np.abs(off[coherent])) < 1
    assert np.median(np.abs(1000 * found.slowness / peer[:, 3] - 1)[coherent]) < 0.02
    grid = np.radians(np.arange(0, 360, 2))
    steered = [doa.steered_power(windows, array, grid, fs=100, band=b) for b in ((1, 5), None)]
    for power in (found.strength, *np.max(steered, axis=2)):
        assert power[coherent].min() > power[quiet].max()
