import numpy as np
import pytest
import scipy.linalg

from szego import doa
from tests.doa.scenes import assert_found, exact, sampled
from tests.tools import assert_close, noise

ARRAYS = {
    "ring": doa.uca(7, 0.6),
    "grid": doa.ura(3, 4, 0.4),
    "cloud": doa.SensorArray(np.random.default_rng(1).uniform(0, 2, (9, 3))),
    "wide": doa.SensorArray(np.random.default_rng(2).uniform(0, 20, (30, 2))),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_any_geometry(on, precision, rng, name):
    azimuth = np.array([-2.2, 0, 2.2]) + rng.uniform(-0.9, 0.9, (6, 3))
    R = exact(ARRAYS[name], azimuth, precision, elevation=0.4)
    assert_found(on(doa.music, R, ARRAYS[name], 3, elevation=0.4), azimuth)


@pytest.mark.parametrize("azimuth", [[1, np.pi], [1, 3.14], [-3.14, 1], [-3, 3]])
def test_the_seam_at_pi(on, precision, azimuth):
    ring = ARRAYS["ring"]
    assert_found(on(doa.music, exact(ring, azimuth, precision), ring, 2), azimuth)


def test_an_uneven_line(on, precision):
    line = doa.SensorArray([[0, y] for y in (0, 0.5, 2, 3)])
    assert_found(on(doa.music, exact(line, [-1, 0.2], precision), line, 2), [-1, 0.2])


@pytest.mark.parametrize(
    ("array", "start", "stop", "azimuth"),
    [
        (doa.ula(8), -90, 90, [-0.41, 0.33]),
        (doa.ula(8), 90, -90, [-0.41, 0.33]),
        (doa.ula(8), -180, 180, [-0.41, 0.33]),
        (doa.ula(8), 0, 360, [-0.41, 0.33]),
        (doa.ula(8), 90, 270, [-2.6, 2.9]),
        (ARRAYS["ring"], 0, 360, [-2.0, 0.01]),
        (ARRAYS["ring"], 10, 120, [0.5, 1.7]),
    ],
)
@pytest.mark.parametrize("points", [37, 500])
def test_a_grid_only_seeds_the_search(on, precision, array, start, stop, azimuth, points):
    grid = np.radians(np.linspace(start, stop, points)).astype(precision)
    assert_found(on(doa.music, exact(array, azimuth, precision), array, 2, grid=grid), azimuth)


@pytest.mark.parametrize("snr_db", [-8, 10])
@pytest.mark.parametrize("array", [doa.ula(8, 0.4), ARRAYS["ring"], ARRAYS["cloud"]])
def test_finds_the_highest_peaks_of_a_fine_scan(on, rng, array, snr_db):
    reach = np.pi / 2 if len(array) == 8 else np.pi
    R = sampled(
        array, reach * (rng.uniform(-0.3, 0.3, (30, 2)) + np.array([-0.5, 0.5])), 30, snr_db
    )
    grid = np.linspace(-reach, reach, 8001)
    spectrum = np.pad(doa.music_spectrum(R, array, 2, grid), [(0, 0), (1, 1)])
    middle = spectrum[:, 1:-1]
    peaks = np.where((middle > spectrum[:, :-2]) & (middle > spectrum[:, 2:]), middle, 0)
    expected = np.sort(grid[np.argsort(peaks)[:, -2:]])
    np.testing.assert_allclose(on(doa.music, R, array, 2).azimuth, expected, atol=grid[1] - grid[0])


def test_too_few_peaks_are_repeated_and_flagged(on):
    small = doa.uca(4, 0.05)
    result = on(doa.music, sampled(small, [1.0, 1.02], 40, 10), small, 2)
    repeated = result.azimuth[:, 0] == result.azimuth[:, 1]
    assert repeated.any()
    assert not result.resolved[repeated].any()


@pytest.mark.parametrize("coloured", [False, True])
def test_spectrum_matches_its_formula(on, precision, rng, coloured):
    ring, grid = ARRAYS["ring"], np.linspace(-3, 3, 25).astype(precision)
    R = sampled(ring, [-1, 2], 2, 0).astype(np.promote_types(precision, np.complex64))
    mix = noise(rng, (7, 30), R.dtype)
    colour = mix @ mix.conj().T if coloured else np.eye(7)
    options = {"noise_covariance": colour} if coloured else {}
    spectrum = on(doa.music_spectrum, R, ring, 2, grid, **options)
    for i in range(2):
        X = scipy.linalg.eigh(R[i].astype(complex), colour * 7 / np.trace(colour))[1][:, :5]
        misfit = np.abs(X.conj().T @ doa.steering(ring, grid.astype(float))) ** 2
        assert_close(spectrum[i], 7 / misfit.sum(axis=0), 1000)


def test_spectrum_is_finite_at_an_exact_fit_and_on_silence(on, dtype):
    R = np.stack([np.ones((2, 2)), np.zeros((2, 2))]).astype(dtype)
    spectrum = on(doa.music_spectrum, R, doa.ula(2), 1, [0, 1])
    assert np.isfinite(spectrum).all()
    assert spectrum[0, 0] > 1e10


def test_real_snapshots_give_a_symmetric_spectrum(on, precision):
    R = exact(doa.ula(6), [0.4]).real.astype(precision)
    spectrum = on(doa.music_spectrum, R, doa.ula(6), 2, np.linspace(-1, 1, 8, dtype=precision))
    assert_close(spectrum, spectrum[::-1], 1e4)
    assert_found(on(doa.music, R, doa.ula(6), 2), [-0.4, 0.4])


@pytest.mark.parametrize("slip", [0, 0.05])
@pytest.mark.parametrize("azimuth", [[-1.3, 0.2, 0.3], [-0.5, 0.6, 1.4]])
def test_a_bent_line_keeps_to_the_half_plane_of_its_nominal_one(on, rng, slip, azimuth):
    line = doa.ula(8, 0.45)
    positions = line.positions + slip * rng.standard_normal((8, 3))
    R = exact(doa.SensorArray(positions), azimuth)
    assert_found(on(lambda R, p: doa.music(R, doa.SensorArray(p, line), 3), R, positions), azimuth)
    behind = np.sort(np.angle(-np.exp(-1j * np.array(azimuth))))
    R, grid = exact(doa.SensorArray(positions), behind), np.linspace(1.6, 4.7, 200)
    assert_found(on(doa.music, R, doa.SensorArray(positions, line), 3, grid=grid), behind)
