"""Arrays that are not ideal: faulty channels, measured responses, pairs in unknown places."""

import pickle

import numpy as np
import pytest

from szego import doa, spectral
from szego.correlation import covariance
from tests.doa.scenes import assert_found, exact, sampled
from tests.tools import assert_close, complex_of, noise, recording

every = pytest.mark.parametrize(
    "method", [doa.music, doa.esprit, doa.root_music, doa.maximum_likelihood]
)
LINE, RING = doa.ula(8), doa.uca(6, 0.6)


@every
@pytest.mark.parametrize("left", [0, 1e-3])
@pytest.mark.parametrize("coloured", [False, True])
def test_a_dead_channel_is_left_out(on, precision, method, left, coloured):
    gains = np.ones((4, 8))
    gains[[0, 1, 2, 2], [0, 3, 6, 7]] = left
    colour = np.diag(np.linspace(0.1, 0.3 if coloured else 0.1, 8))
    R, colour = (
        (gains[:, :, None] * x * gains[:, None, :]).astype(complex_of(precision))
        for x in (exact(LINE, [-0.4, 0.3], noise=colour), colour)
    )
    result = on(method, R, LINE, 2, noise_covariance=colour if coloured else None)
    assert_found(result, [[-0.4, 0.3]] * 4, double=1e-7)


@every
def test_a_faint_channel_that_hears_the_sources_is_kept(on, method):
    line, levels = doa.ula(3), np.array([0.01, 1, 1])
    R = exact(line, [-0.4, 0.3], noise=np.diag(4e3 * levels**2))
    assert_found(
        on(method, R, line, 2, noise_covariance=np.diag(levels**2)), [-0.4, 0.3], double=1e-7
    )
    R = exact(line, [-0.4, 0.3]) * np.outer(levels, levels)
    assert_found(on(method, R, line, 2, normalize=True), [-0.4, 0.3])


@every
def test_unequal_gains_are_normalised_away(on, rng, method):
    R, gains = sampled(LINE, [-0.4, 0.3], 10, 10), 10 ** rng.uniform(-0.5, 0.5, 8)
    result = on(method, gains[:, None] * R * gains, LINE, 2, normalize=True)
    assert_found(result, method(R, LINE, 2, normalize=True).azimuth, double=1e-9)
    assert_found(result, [[-0.4, 0.3]] * 10, double=0.01)


@pytest.mark.parametrize(
    ("displacement", "azimuth"),
    [(0.4, [-0.7, 0.2, 0.9]), ([0, -0.5], [-0.7, 0.2, 0.9]), ([0.3, 0, 0.2], [0.5, 1.4, 2.6])],
)
def test_pairs_of_any_shape_and_gain_in_coloured_noise(on, precision, rng, displacement, azimuth):
    shift = np.zeros(3)
    shift[1 if np.isscalar(displacement) else slice(len(displacement))] = displacement
    first = rng.uniform(-2, 2, (5, 3))
    A = doa.steering(doa.SensorArray(np.r_[first, first + shift]), azimuth, elevation=0.3)
    A = A * np.tile(1 + 0.3 * noise(rng, (5, 3), complex), (2, 1))
    colour = covariance(noise(rng, (10, 30), complex))
    R, colour = (x.astype(complex_of(precision)) for x in (A @ A.conj().T + colour, colour))
    result = on(doa.esprit_pairs, R, displacement, 3, noise_covariance=colour, elevation=0.3)
    assert_found(result, azimuth, single=1e-4)


def test_pairs_take_as_many_sources_as_there_are_pairs_and_know_a_surplus(on, rng):
    first = np.array([[0, 0], [1.3, 0.7]])
    both = doa.SensorArray(np.r_[first, np.add(first, [0, 0.5])])
    assert_found(on(doa.esprit_pairs, exact(both, [-0.4, 0.3]), 0.5, 2), [-0.4, 0.3])
    assert not on(doa.esprit_pairs, exact(both, [0.3]), 0.5, 2).resolved


def cardioids(azimuth):
    """Directional sensors on the ring, each with an error of gain and phase."""
    facing = np.arange(6)[:, None] * np.pi / 3
    errors = 1 + 0.4 * noise(np.random.default_rng(2), (6, 1), complex)
    return errors * (1.2 + np.cos(azimuth - facing)) * doa.steering(RING, azimuth)


@pytest.mark.parametrize("degrees", [range(0, 360, 5), range(-180, 181, 4), range(100, 221, 3)])
def test_music_between_the_azimuths_of_a_table(on, precision, rng, degrees):
    angles = rng.permutation(np.radians(degrees))
    table = cardioids(angles) * np.exp(2j * np.pi * rng.random(angles.size))
    array = pickle.loads(pickle.dumps(doa.MeasuredArray(table, angles)))
    azimuth = np.array([-3.13, 2.01] if len(degrees) < 50 else [-0.01, 3.13])
    A = cardioids(azimuth)
    R = (A @ A.conj().T + 0.1 * np.eye(6)).astype(complex_of(precision))
    assert_found(on(doa.music, R, array, 2), azimuth, single=1e-4, double=1e-5)
    assert np.abs(doa.music(R, RING, 2).azimuth - azimuth).max() > 0.01


def test_a_table_serves_steering_and_the_spectra(on):
    angles = np.radians(np.arange(0, 360, 3))
    array, grid = doa.MeasuredArray(cardioids(angles), angles), np.array([-2.0, 0.77, 3.0])
    a = cardioids(grid)
    np.testing.assert_allclose(on(doa.steering, array, grid), a, atol=1e-5)
    R = covariance(doa.simulate(array, [0.77], 40, snr_db=0, seed=0))
    noise_space = np.linalg.eigh(R)[1][:, :-1]

    def form(matrix):
        return np.sum(a.conj() * (matrix @ a), axis=0).real

    for actual, expected in [
        (on(doa.bartlett_spectrum, R, array, grid), form(R) / form(np.eye(6)) ** 2),
        (on(doa.capon_spectrum, R, array, grid), 1 / form(np.linalg.inv(R))),
        (
            on(doa.music_spectrum, R, array, 1, grid),
            form(np.eye(6)) / form(noise_space @ noise_space.conj().T),
        ),
    ]:
        np.testing.assert_allclose(actual, expected, rtol=1e-4)


@pytest.mark.parametrize("loading", [0, 0.1])
def test_beamformers_equal_dense_solves_on_the_live_channels(on, precision, loading):
    R, grid, length = sampled(RING, [0.3, 2], 2, 0), np.array([0.3, 1, 2]), np.array([1, 1.2])
    R[1, 4, :] = R[1, :, 4] = 0
    given, options = R.astype(complex_of(precision)), {"wavelength": list(length), "elevation": 0.1}
    bartlett = on(doa.bartlett_spectrum, given, RING, list(grid), **options)
    capon = on(doa.capon_spectrum, given, RING, list(grid), loading=loading, **options)
    weights = on(doa.mvdr_weights, given, RING, list(grid), loading=loading, **options)
    assert not weights[1, 4].any()
    for i, live in enumerate([[0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 5]]):
        a, matrix = (
            doa.steering(RING, grid, wavelength=length[i], elevation=0.1)[live],
            R[i][live][:, live],
        )
        solved = np.linalg.solve(matrix + loading * np.trace(matrix) / 6 * np.eye(len(live)), a)
        gain = np.sum(a.conj() * solved, axis=0).real
        assert_close(bartlett[i], np.sum(a.conj() * (matrix @ a), axis=0).real / len(live) ** 2)
        assert_close(capon[i], 1 / gain, 300)
        assert_close(weights[i][live], solved / gain, 300)


def test_the_powers_of_close_correlated_sources(on, precision):
    A = doa.steering(LINE, [0.1, 0.2])
    R = A @ [[4, 1j], [-1j, 0.5]] @ A.conj().T + 2 * np.eye(8)
    R = np.stack([R, R * np.outer(np.arange(8) != 2, np.arange(8) != 2)]).astype(
        complex_of(precision)
    )
    assert_close(on(doa.source_power, R, LINE, [0.1, 0.2]), [[4, 0.5]] * 2, 1000)


def test_mvdr_weights_beside_interference_110_db_above_the_noise(on):
    line, grid = doa.ula(64, 0.1), np.linspace(-1, 1, 9)
    S, A = doa.steering(line, np.linspace(-0.3, 0.3, 8)), doa.steering(line, grid)
    U, singular, _ = np.linalg.svd(S)
    solved = U @ (U.conj().T @ A / (np.pad(singular**2, (0, 56)) + 1e-10)[:, None])
    expected = solved / np.sum(A.conj() * solved, axis=0)
    weights = on(doa.mvdr_weights, S @ S.conj().T + 1e-10 * np.eye(64), line, grid)
    assert np.all(
        np.linalg.norm(weights - expected, axis=0) < 0.01 * np.linalg.norm(expected, axis=0)
    )


@pytest.mark.parametrize(("antennas", "degrees"), [(8, 1), (12, 0.5), (16, 0.4)])
def test_two_reflectors_from_one_snapshot_of_a_radar(data, antennas, degrees):
    """They are 7 degrees apart, which is half a beamwidth for 8 antennas."""
    x, truth = recording(data, "radar_two_reflectors", "x", "degrees")
    snapshots, line = np.lib.stride_tricks.sliding_window_view(x, antennas), doa.ula(antennas)
    found = doa.maximum_likelihood(covariance(snapshots[..., None]), line, 2)
    assert np.median(np.abs(np.degrees(found.azimuth) - truth).max(axis=1)) < degrees
    assert found.resolved.mean() > 0.95

    counts = []
    for snapshot in snapshots:
        sizes = spectral.maximum_likelihood(
            snapshot, int(spectral.count_tones(snapshot))
        ).amplitudes
        counts.append(np.sum(sizes > sizes.max() / 5))
    assert np.mean(np.equal(counts, 2)) > 0.8
