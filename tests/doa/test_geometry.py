import pickle

import numpy as np

from szego import doa
from szego.correlation import covariance
from tests.tools import assert_close, complex_of


def test_standard_shapes():
    np.testing.assert_array_equal(doa.ula(3, 2).positions, [[0, 0, 0], [0, 2, 0], [0, 4, 0]])
    assert_close(doa.uca(4, 2).positions, [[2, 0, 0], [0, 2, 0], [-2, 0, 0], [0, -2, 0]])
    np.testing.assert_array_equal(
        doa.ura(2, 2, 1).positions[:, :2], [[0, 0], [0, 1], [1, 0], [1, 1]]
    )


def test_an_array_owns_its_positions_and_can_be_pickled():
    positions = np.eye(3)
    array = doa.SensorArray(positions)
    positions[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(array)).positions, np.eye(3))


def test_steering_matches_its_definition(on, precision, rng):
    p = rng.uniform(-1, 1, (5, 3))
    az, el, length = (rng.uniform(0.5, 1.5, s).astype(precision) for s in [(2, 1, 3), 3, 4])
    A = on(doa.steering, doa.SensorArray(p), az, elevation=el, wavelength=length)
    assert A.shape == (2, 4, 5, 3)
    for i, j, k in np.ndindex(2, 4, 3):
        a, e = float(az[i, 0, k]), float(el[k])
        u = [np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)]
        assert_close(A[i, j, :, k], np.exp(2j * np.pi * (p @ u) / float(length[j])))


def test_matlab_sensorcov(on):
    A = on(doa.steering, doa.ula(3), np.radians([30, 60]))
    np.testing.assert_allclose(
        A[0] @ A.conj().T, [2, -0.9127 - 1.4086j, -0.3339 + 0.7458j], atol=1e-4
    )


def test_positions_of_the_backend_set_the_backend(on):
    p = np.array([[0, 0], [0.25, 0]])
    assert_close(on(lambda p: doa.steering(doa.SensorArray(p), 0.0), p), [[1], [1j]])


def test_simulated_snapshots_have_the_stated_covariance(on, precision):
    ring, az = doa.uca(3, 0.4), np.array([0.3, 2.0], precision)
    sources = np.array([[2, 1j], [-1j, 0.5]], complex_of(precision))  # of rank 1
    colour = (np.eye(3) + 0.5).astype(precision)
    A = doa.steering(ring, az)
    x = on(doa.simulate, ring, az, 40_000, snr_db=[0, 10], seed=1)
    expected = A @ A.conj().T + np.array([1, 0.1])[:, None, None] * np.eye(3)
    np.testing.assert_allclose(covariance(x), expected, atol=0.05)
    assert np.abs(x @ x.mT).max() / 40_000 < 0.05  # circular
    x = on(
        doa.simulate,
        ring,
        az,
        40_000,
        snr_db=3,
        seed=1,
        source_covariance=sources,
        noise_covariance=colour,
    )
    np.testing.assert_allclose(
        covariance(x), A @ sources @ A.conj().T + colour / 10**0.3, atol=0.08
    )


def test_a_seed_fixes_the_snapshots_on_every_backend(on, precision):
    az = np.array([0.3], precision)
    x = on(doa.simulate, doa.ula(4), az, 10, snr_db=np.inf, seed=5)
    assert_close(x, doa.simulate(doa.ula(4), az, 10, snr_db=np.inf, seed=5))
    assert np.linalg.matrix_rank(x) == 1
    assert not np.allclose(x, on(doa.simulate, doa.ula(4), az, 10, snr_db=np.inf, seed=6))
