"""What the direction finders all do on a uniform line."""

import numpy as np
import pytest
import scipy.signal

from szego import doa
from szego.correlation import covariance
from tests.doa.rooms import BALL, LABELS
from tests.doa.scenes import assert_found, exact, sampled
from tests.tools import noise, room_response

SUBSPACE = [doa.music, doa.esprit, doa.root_music]
every = pytest.mark.parametrize("method", [*SUBSPACE, doa.maximum_likelihood])


@every
@pytest.mark.parametrize(("sensors", "sources"), [(2, 1), (3, 2), (8, 2), (8, 5), (24, 3)])
def test_an_exact_covariance_gives_exact_angles(on, precision, rng, method, sensors, sources):
    cells = (np.arange(sources) + rng.uniform(0.25, 0.75, (2, 5, sources))) / sources
    azimuth, line = np.arcsin(1.8 * cells - 0.9), doa.ula(sensors)
    result = on(method, exact(line, azimuth, precision), line, sources)
    assert_found(result, azimuth)
    assert result.resolved.shape == (2, 5)
    np.testing.assert_array_equal(result.elevation, 0 * azimuth)


@every
@pytest.mark.parametrize("scale", [1e-24, 1e24])
def test_any_scale_and_no_noise(on, precision, method, scale):
    R = exact(doa.ula(6), [-0.4, 0.3], precision, noise=0) * scale
    assert_found(on(method, R, doa.ula(6), 2), [-0.4, 0.3])


@every
def test_coloured_noise(on, precision, rng, method):
    mix = noise(rng, (3, 6, 12), complex)
    colour, line = mix @ mix.conj().mT, doa.ula(6)
    R = exact(line, [-0.4, 0.3], precision, noise=colour)
    result = on(method, R, line, 2, noise_covariance=(1e-9 * colour).astype(R.dtype))
    assert_found(result, [[-0.4, 0.3]] * 3, single=1e-4)
    assert np.abs(on(method, R, line, 2).azimuth - [-0.4, 0.3]).max() > 0.05


@every
def test_wavelength_and_elevation_broadcast_over_the_batch(on, precision, method):
    line, length, height = doa.ula(5, 0.04), np.array([0.09, 0.15, 0.3]), np.array([[0], [0.6]])
    R = exact(line, [-0.7, 0.5], precision, wavelength=length, elevation=height[..., None])
    options = {"wavelength": length.astype(precision), "elevation": height.astype(precision)}
    result = on(method, R, line, 2, **options)
    assert_found(result, np.tile([-0.7, 0.5], (2, 3, 1)))
    np.testing.assert_allclose(result.elevation[:, 1, 1], [0, 0.6], atol=1e-7)


@every
@pytest.mark.parametrize(
    ("step", "azimuth"),
    [([0.4, 0, 0], [0.5, 2.6]), ([-0.3, 0.3, 0], [-0.4, 2.0]), ([0.2, 0.3, 0.2], [-1.8, 0.4])],
)
def test_a_line_in_any_place_direction_and_order(on, precision, method, step, azimuth):
    line = doa.SensorArray(np.outer([3, 0, 4, 1, 2], step) + np.array([900, -70, 5]))
    R = exact(line, azimuth, precision, elevation=0.3)
    assert_found(on(method, R, line, 2, elevation=0.3), azimuth)


@every
@pytest.mark.parametrize(
    ("spacing", "degrees"),
    [(0.4, [-90, 20]), (0.4, [-30, 90]), (0.49, [-90, 90]), (0.5, [20, 89]), (0.5, [-89, -50])],
)
def test_endfire_is_found_once(on, precision, method, spacing, degrees):
    line = doa.ula(8, spacing)
    result = on(method, exact(line, np.radians(degrees), precision), line, 2)
    assert_found(result, np.radians(degrees), single=5e-3, double=1e-6)  # a root of the rounding


@every
def test_a_noisy_source_at_endfire_does_not_hide_another(on, method):
    result = on(method, sampled(doa.ula(8), [0.2, np.pi / 2], 50, 10), doa.ula(8), 2)
    assert result.resolved.all()
    np.testing.assert_allclose(np.sort(np.abs(result.azimuth)), [[0.2, np.pi / 2]] * 50, atol=0.12)


@every
@pytest.mark.parametrize(
    ("sensors", "degrees"), [(3, [10.2, 10.6]), (8, [10, 10.1]), (8, [10, 11, 12])]
)
def test_sources_closer_than_any_grid(on, method, sensors, degrees):
    line, azimuth = doa.ula(sensors), np.radians(degrees)
    assert_found(on(method, exact(line, azimuth), line, len(degrees)), azimuth, double=1e-8)


@every
def test_merged_sources_are_seldom_called_resolved(on, precision, method):
    line = doa.ula(8)
    R = np.r_[sampled(line, np.radians([10.2, 10.6]), 200, 0), exact(line, [[0.3, 0.3]])]
    result = on(method, R.astype(np.promote_types(precision, np.complex64)), line, 2)
    assert np.isfinite(result.azimuth).all()
    assert not result.resolved[-1]
    assert result.resolved.mean() < 0.08  # noise does at times mimic a second source


@every
def test_three_sensors_seldom_claim_a_chance_fit(on, method):
    result = on(method, sampled(doa.ula(3), np.radians([10.2, 10.6]), 200, 10, 200), doa.ula(3), 2)
    assert result.azimuth.shape == (200, 2)
    assert result.resolved.mean() < 0.2


@pytest.mark.parametrize("method", SUBSPACE)
def test_coherent_sources_are_reported_as_unresolved(on, method):
    a = doa.steering(doa.ula(8), [-0.4, 0.3]).sum(axis=1)
    assert not on(method, np.outer(a, a.conj()) + np.eye(8), doa.ula(8), 2).resolved


@every
@pytest.mark.parametrize("sources", [1, 2, 3])
def test_silence_and_bare_noise_are_finite_and_unresolved(on, dtype, method, sources):
    R = np.stack([np.zeros((4, 4)), np.eye(4)]).astype(dtype)
    result = on(method, np.r_[R, [np.diag([1, 2, 3, 4])]].astype(dtype), doa.ula(4), sources)
    assert np.isfinite(result.azimuth).all()
    assert not result.resolved[:2].any()


@every
def test_a_bad_noise_covariance_or_wavelength_voids_only_its_item(on, method):
    line, colour = doa.ula(4), np.stack([np.eye(4), -np.eye(4), 0 * np.eye(4), np.eye(4)])
    options = {"noise_covariance": colour, "wavelength": np.array([1, 1, 1, np.nan])}
    result = on(method, exact(line, [0.3]), line, 1, **options)
    np.testing.assert_allclose(result.azimuth[:, 0], [0.3, np.nan, np.nan, np.nan])
    assert result.resolved.tolist() == [True, False, False, False]


@every
def test_a_phase_step_that_no_direction_gives_is_unresolved(on, method):
    result = on(method, exact(doa.ula(8, 0.5), [1.0]), doa.ula(8, 0.25), 1)
    assert np.isfinite(result.azimuth).all()
    assert not result.resolved


def test_esprit_is_the_weighted_total_least_squares_solution(on):
    for sources in (1, 2, 3):
        R = sampled(doa.ula(7), [-0.5, 0.1, 0.7][:sources], 20, 0, 30)
        S = np.linalg.eigh(R)[1][..., -sources:]
        weights = np.sqrt([[6], [10], [12], [12], [10], [6]])
        V = np.linalg.svd(weights * np.concatenate([S[:, :-1], S[:, 1:]], axis=-1))[2].conj().mT
        psi = -V[:, :sources, sources:] @ np.linalg.inv(V[:, sources:, sources:])
        expected = np.sort(np.arcsin(np.angle(np.linalg.eigvals(psi)) / np.pi))
        np.testing.assert_allclose(
            on(doa.esprit, R, doa.ula(7), sources).azimuth, expected, atol=1e-12
        )


@pytest.mark.parametrize("sensors", [4, 9, 32])
def test_root_music_matches_numpy_roots(on, sensors):
    R = sampled(doa.ula(sensors), [-0.5, 0.1], 20, -8, 40)
    found = on(doa.root_music, R, doa.ula(sensors), 2).azimuth
    for matrix, azimuth in zip(R, found, strict=True):
        X = np.linalg.eigh(matrix)[1][:, :-2]
        z = np.roots([np.trace(X @ X.conj().T, k) for k in range(sensors - 1, -sensors, -1)])
        nearest = z[np.argsort(np.abs(z))][sensors - 3 : sensors - 1]
        np.testing.assert_allclose(np.sin(azimuth), np.sort(np.angle(nearest)) / np.pi, atol=1e-10)


def room_covariances(data, rng, samples):
    """(12 loudspeakers, bins, 7, 7) for noise played through the responses, and the wavelengths."""
    responses = np.stack([room_response(data, label)[:, :samples] for label in LABELS])
    x = scipy.signal.fftconvolve(responses, rng.standard_normal((1, 1, 24_000)), axes=-1)
    frequency, _, cells = scipy.signal.stft(x, 48_000, nperseg=512)
    band = (frequency >= 1000) & (frequency <= 3400)
    return covariance(cells[:, :, band].swapaxes(1, 2)), 343 / frequency[band]


def test_music_points_at_the_loudspeakers(on, precision, data, rng):
    R, wavelength = room_covariances(data, rng, None)
    R, wavelength = (
        R.astype(np.promote_types(precision, np.complex64)),
        wavelength.astype(precision),
    )
    azimuth = on(doa.music, R, BALL, 1, wavelength=wavelength).azimuth
    miss = np.angle(np.exp(1j * (azimuth[..., 0] + np.radians(LABELS)[:, None])), deg=True)
    assert np.abs(np.median(miss, axis=-1)).max() < 6


@every
def test_three_microphones_in_line_point_at_the_loudspeakers(on, precision, data, rng, method):
    R, wavelength = room_covariances(data, rng, 600)
    R = R[..., [1, 6, 0], :][..., [1, 6, 0]].astype(np.promote_types(precision, np.complex64))
    line = doa.SensorArray(BALL.positions[[1, 6, 0]])
    azimuth = on(method, R, line, 1, wavelength=wavelength.astype(precision)).azimuth
    miss = np.degrees(np.median(azimuth[..., 0], axis=-1) - np.arccos(np.cos(np.radians(LABELS))))
    assert np.abs(miss[LABELS % 180 != 0]).max() < 6
