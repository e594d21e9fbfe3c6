"""Arrays that are lines or grids but for small errors, and sources that have two peaks."""

import numpy as np
import pytest

import szego
from szego import doa
from tests.doa.rooms import in_the_open
from tests.doa.scenes import covariance
from tests.tools import complex_of

WAVELENGTH = 0.69
AHEAD, ALONG = np.array([[np.cos(0.5), np.sin(0.5)], [-np.sin(0.5), np.cos(0.5)]])
STRAIGHT = np.outer(0.345 * np.arange(8), ALONG)


def heard(positions, azimuth, snr_db=10, **options):
    array, azimuth = doa.SensorArray(positions), np.tile(azimuth, (20, 1))
    x = doa.simulate(array, azimuth, 200, snr_db=snr_db, seed=0, wavelength=WAVELENGTH, **options)
    return covariance(x)


def bent(share):
    return STRAIGHT + np.outer(share * WAVELENGTH * np.cos(np.arange(8) ** 2), AHEAD)


@pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood, doa.esprit, doa.root_music])
@pytest.mark.parametrize("digits", [2, 3])
def test_a_line_with_rounded_positions_is_a_line(on, precision, method, digits):
    R = heard(STRAIGHT, [0.2, 0.9]).astype(complex_of(precision))
    found = on(method, R, doa.SensorArray(STRAIGHT.round(digits)), 2, wavelength=WAVELENGTH)
    assert found.resolved.all()
    np.testing.assert_allclose(found.azimuth, [[0.2, 0.9]] * 20, atol=0.01)


def test_a_grid_with_rounded_positions_is_a_grid(on):
    grid = doa.ura(3, 4, 0.345).positions[:, :2] @ [AHEAD, ALONG]
    R, array = heard(grid, [0.2, 2], 20, elevation=0.5), doa.SensorArray(grid.round(3))
    found = on(doa.esprit, R, array, 2, wavelength=WAVELENGTH, elevation="search")
    np.testing.assert_allclose(found.azimuth, [[0.2, 2]] * 20, atol=0.01)


@pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood])
def test_a_line_that_is_bent_enough_tells_front_from_back(on, method):
    found = on(
        method, heard(bent(0.08), [0.3, 3]), doa.SensorArray(bent(0.08)), 2, wavelength=WAVELENGTH
    )
    np.testing.assert_allclose(found.azimuth, [[0.3, 3]] * 20, atol=0.01)


@pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood])
@pytest.mark.parametrize("share", [0.01, 0.04])
def test_a_source_and_its_mirror_image_are_one_source(on, method, share):
    array = doa.SensorArray(bent(share))
    alone = on(method, heard(bent(share), [0.2]), array, 2, wavelength=WAVELENGTH)
    assert alone.resolved.mean() <= 0.1
    R = heard(bent(share), [0.2, 1.2], 20, source_covariance=np.diag([1, 0.005]))
    found = on(method, R, array, 2, wavelength=WAVELENGTH)
    assert np.all(np.abs(found.azimuth[:, 0] - 0.2) < 0.01)
    np.testing.assert_allclose(np.sin(found.azimuth[:, 1] - 0.5), np.sin(0.7), atol=0.03)


def test_two_angles_on_a_near_line_warn_and_are_unresolved(on):
    array, R = doa.SensorArray(STRAIGHT.round(2)), heard(STRAIGHT, [0.2])[:2]
    with pytest.warns(szego.EstimateWarning, match="only one angle"):
        assert not on(
            doa.music, R, array, 1, wavelength=WAVELENGTH, elevation="search"
        ).resolved.any()


@pytest.mark.parametrize("method", ["vote", "music", "srp_phat"])
def test_locate_keeps_to_the_front_of_a_rounded_line(on, rng, method):
    true = np.outer(0.0345 * np.arange(6), ALONG)
    sounds = rng.standard_normal((6, 1, 3000))
    x = np.stack([in_the_open(doa.SensorArray(true), sound, [0.1]) for sound in sounds])
    x += 0.3 * rng.standard_normal(x.shape)
    found = on(doa.locate, x, doa.SensorArray(true.round(3)), 1, fs=16_000, method=method)
    np.testing.assert_allclose(found.azimuth, 0.1, atol=0.03)
