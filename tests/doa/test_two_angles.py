"""Azimuth and elevation together."""

import numpy as np
import pytest

from szego import doa
from szego.correlation import covariance
from tests.doa.scenes import exact
from tests.tools import complex_of

searchers = pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood])
every = pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood, doa.esprit])
CLOUD = np.random.default_rng(1).uniform(-0.7, 0.7, (7, 3))
TILT = np.array([[1, 0, 0.3], [0, 1, -0.2], [0, 0, 0]])


def units(azimuth, elevation):
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def misses(result, azimuth, elevation):
    """How far each true direction is from the nearest one found, in radians."""
    found, truth = units(*np.float64(result[:2])), units(*np.broadcast_arrays(azimuth, elevation))
    return np.linalg.norm(found[..., None, :] - truth[..., None, :, :], axis=-1).min(axis=-2)


def tolerance(on, precision):
    return 1e-8 if precision is np.float64 else 2e-5 if on.double else 2e-3


@searchers
@pytest.mark.parametrize(
    ("array", "elevation"),
    [
        (doa.uca(7, 0.55), [0.2, 1.2, 0.6]),
        (doa.SensorArray(CLOUD), [-1.0, 0.1, 0.7]),
        (doa.SensorArray(doa.ura(3, 3, 0.4).positions @ TILT), [0.1, 0.6, 1.0]),
    ],
    ids=["ring", "cloud", "slope"],
)
def test_exact_directions_on_any_array(on, precision, method, array, elevation):
    azimuth = [-2.5, 0.3, 1.9]
    R = exact(array, azimuth, precision, elevation=elevation)
    result = on(method, R, array, 3, elevation="search")
    assert result.resolved
    np.testing.assert_allclose(result[:2], [azimuth, elevation], atol=tolerance(on, precision))


@every
@pytest.mark.parametrize(
    ("azimuth", "elevation"),
    [
        ([0.5, -0.5], [0.4, 0.4]),  # one cosine in common
        ([0.7, 0.7], [0.3, 1.0]),
        ([np.pi, 0.2], [0.5, np.pi / 2]),
        ([1.0, -2.0], [0.0, 0.8]),
        ([1.0, 1.02], [0.5, 0.51]),
    ],
    ids=["mirrored", "stacked", "seam and zenith", "horizon", "close"],
)
def test_awkward_pairs_on_a_grid(on, method, azimuth, elevation):
    array = doa.ura(3, 4, 0.45)
    result = on(method, exact(array, azimuth, elevation=elevation), array, 2, elevation="search")
    assert result.resolved
    assert misses(result, azimuth, elevation).max() < 1e-6


@every
def test_many_scenes_in_noise_on_a_turned_and_shuffled_grid(on, rng, method):
    turn = np.array([[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]])
    array = doa.SensorArray((doa.ura(4, 5).positions * [0.8, 1, 1] @ turn + 3)[rng.permutation(20)])
    azimuth = rng.uniform(0, 1.2, (12, 3)) + np.array([-3, -1, 1])
    elevation = rng.uniform(0.4, 1.1, (12, 3))
    R = covariance(doa.simulate(array, azimuth, 200, snr_db=10, seed=0, elevation=elevation))
    result = on(method, R, array, 3, elevation="search")
    assert result.resolved.all()
    assert misses(result, azimuth, elevation).max() < 0.02


def test_esprit_on_a_grid_at_a_known_elevation(on, precision):
    R = exact(doa.ura(3, 3), [-2.0, 0.4], precision, elevation=0.3)
    result = on(doa.esprit, R, doa.ura(3, 3), 2, elevation=0.3)
    np.testing.assert_allclose(result[:2], [[-2, 0.4], [0.3, 0.3]], atol=tolerance(on, precision))


@searchers
def test_a_flat_array_answers_from_its_upper_or_front_side(on, method):
    level, upright = doa.uca(6, 0.5), doa.SensorArray(doa.uca(6, 0.5).positions[:, [2, 0, 1]])
    for array, expected in [(level, [2.5, 0.4]), (upright, [np.pi - 2.5, -0.4])]:
        result = on(method, exact(array, [2.5], elevation=-0.4), array, 1, elevation="search")
        np.testing.assert_allclose(np.ravel(result[:2]), expected, atol=1e-8)


@searchers
def test_a_grid_of_the_callers_coloured_noise_and_several_wavelengths(on, rng, method):
    array, length = doa.SensorArray(CLOUD), np.array([1.0, 1.4])
    colour = np.diag(rng.uniform(0.1, 3, 7))
    R = exact(array, [-1.0, 2.0], noise=colour, elevation=[0.3, -0.5], wavelength=length)
    grid = np.stack(np.meshgrid(np.arange(-3, 3.2, 0.2), np.arange(-1, 1, 0.2)), -1).reshape(-1, 2)
    options = {"wavelength": length, "noise_covariance": colour, "grid": grid}
    result = on(method, R, array, 2, elevation="search", **options)
    assert misses(result, [-1.0, 2.0], [0.3, -0.5]).max() < 1e-8


def test_music_returns_peaks_of_its_spectrum(on):
    array = doa.uca(8, 0.6)
    x = doa.simulate(array, [0.5, 1.3], 50, snr_db=0, seed=0, elevation=[0.5, 0.8])
    R = covariance(x)
    for azimuth, elevation in np.transpose(on(doa.music, R, array, 2, elevation="search")[:2]):
        near = 1e-4 * np.arange(-1, 2)
        assert (
            doa.music_spectrum(R, array, 2, azimuth + near, elevation=elevation + near).argmax()
            == 4
        )


def test_the_radio_sky(on, precision, data):
    """Antenna 46 is dead, and the gains are unequal."""
    station = np.load(data / "lofar_rs509" / "rs509_sb350.npz")
    array, wavelength = (
        doa.SensorArray(station["positions_enu_m"]),
        299_792_458 / station["frequency_hz"],
    )
    R = station["R"].astype(complex_of(precision))
    result = on(
        doa.music, R, array, 3, wavelength=float(wavelength), elevation="search", normalize=True
    )
    bearing, elevation = np.radians(station["source_az_el_deg"][:3]).T
    assert np.degrees(misses(result, np.pi / 2 - bearing, elevation)).max() < 1.5
