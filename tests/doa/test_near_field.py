"""Sources at points, and what the methods for plane waves make of them."""

import numpy as np
import pytest

from szego import correlation, doa
from tests.tools import assert_close, complex_of, noise, recording

LINE, POINTS = doa.ula(16), np.mgrid[2:12:0.7, -2:10:0.3].reshape(2, -1).T
PLANE_WAVES = [doa.music, doa.root_music, doa.esprit, doa.maximum_likelihood]


def exact(array, places, precision=np.float64, **options):
    A = doa.point_steering(array, places, **options)
    return (A @ A.conj().mT + 0.1 * np.eye(len(array))).astype(complex_of(precision))


@pytest.mark.parametrize("spreading", [False, True])
def test_the_response_is_a_spherical_wave(on, precision, rng, spreading):
    sensors, points = rng.uniform(-1, 1, (5, 3)), rng.uniform(1, 3, (2, 4, 3)).astype(precision)
    r = np.linalg.norm(points[:, None] - sensors[:, None], axis=-1)
    expected = np.exp(2j * np.pi * (np.linalg.norm(points * 1.0, axis=-1)[:, None] - r) / 2)
    if spreading:
        expected /= r * np.sqrt(np.mean(r**-2, axis=1, keepdims=True))
    array = doa.SensorArray(sensors)
    A = on(lambda q: doa.point_steering(array, q, wavelength=2, spreading=spreading), points)
    assert_close(A, expected, 200)


def test_far_away_it_is_a_plane_wave():
    far = 1e12 * np.array([[np.cos(0.4), np.sin(0.4)]])
    np.testing.assert_allclose(doa.point_steering(LINE, far), doa.steering(LINE, 0.4), atol=1e-9)


@pytest.mark.parametrize("spreading", [False, True])
def test_sources_are_found_off_the_points(on, precision, spreading):
    places = np.array([[[5.2, 0.33], [4.1, 4.4], [7.7, 6.05]], [[3, 1], [9, 1.9], [3.3, 7]]])
    R = exact(LINE, places, precision, spreading=spreading)
    found = on(doa.near_field, R, LINE, 3, POINTS.tolist(), spreading=spreading)
    np.testing.assert_allclose(
        found.positions, places, atol=1e-3 if precision == np.float32 else 1e-8
    )
    assert found.resolved.all()


def test_in_space_in_metres_and_far_from_the_origin(on, rng):
    home = np.array([5000, -300, 20])
    array = doa.SensorArray(home + rng.uniform(-1, 1, (20, 3)) * [0.5, 0.5, 0.1])
    place, points = home + np.array([[0.13, -0.21, 0.77]]), np.mgrid[-5:6, -5:6, 4:12:2] / 10
    R = exact(array, place, wavelength=[0.15, 0.2])
    R[:, 3] = R[:, :, 3] = 0
    found = on(doa.near_field, R, array, 1, points.reshape(3, -1).T + home, wavelength=[0.15, 0.2])
    np.testing.assert_allclose(found.positions, [place] * 2, atol=1e-7, rtol=0)


def test_the_search_keeps_to_the_line_of_its_points(on):
    points = np.linspace([4, 0], [6, 8], 40)
    x, y = on(doa.near_field, exact(LINE, [[5.2, 4.1]]), LINE, 1, points).positions[0]
    assert x == pytest.approx(4 + y / 4)
    assert y == pytest.approx(4.1, abs=0.05)


def test_errors_are_near_the_bound(rng):
    place = np.array([5.0, 2.0])
    a, *steps = doa.point_steering(LINE, place + np.r_[[[0, 0]], 1e-6 * np.eye(2)]).T
    D = (np.array(steps) - a).T / 1e-6
    D -= np.outer(a, a.conj() @ D) / 16
    bound = np.diag(np.linalg.inv(2 * 100 * 16 / 17 * (D.conj().T @ D).real))
    x = a[:, None] * noise(rng, (300, 1, 100), complex) + noise(rng, (300, 16, 100), complex)
    found = doa.near_field(correlation.covariance(x), LINE, 1, POINTS)
    np.testing.assert_allclose(
        np.mean((found.positions[:, 0] - place) ** 2, axis=0), bound, rtol=0.25
    )
    assert found.resolved.all()


def test_what_is_not_there_is_not_resolved(on, rng):
    far = doa.steering(LINE, 0.2)
    hiss = correlation.covariance(noise(rng, (16, 100), complex))
    R = np.array([far @ far.conj().T + np.eye(16), hiss, 0 * hiss])
    assert not on(doa.near_field, R, LINE, 1, POINTS).resolved.any()
    assert not on(doa.near_field, exact(LINE, [[5, 2]]), LINE, 2, POINTS).resolved


@pytest.mark.parametrize("method", PLANE_WAVES)
def test_a_near_source_is_no_plane_wave(on, method):
    line = doa.ula(32)
    R = exact(line, [[[8, 10]], [[15, 5]], [[3000, 500]]])
    assert on(method, R, line, 1).resolved.tolist() == [False, False, True]


def test_a_notch_in_aluminium(data):
    x, tx, rx, along = recording(data, "ultrasonic_notch", "x", "tx", "rx", "elements")
    K = np.zeros((64, 64), complex)
    K[tx, rx] = K[rx, tx] = x[:, 125:235] @ np.exp(-2j * np.pi * 5 / 25 * np.arange(110))
    probe, R = doa.SensorArray(np.c_[0 * along, along]), correlation.covariance(K)
    points = np.mgrid[5:35, -20:20].reshape(2, -1).T / 1000
    found = doa.near_field(R, probe, 1, points, wavelength=6300 / 5e6)
    assert np.linalg.norm(1000 * found.positions[0] - [19.6, 6.6]) < 1
    assert found.resolved
    assert not any(method(R, probe, 1, wavelength=6300 / 5e6).resolved for method in PLANE_WAVES)
