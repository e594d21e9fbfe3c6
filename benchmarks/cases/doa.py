import numpy as np
import scipy.signal

from szego import correlation, doa

from ..harness import Case, Peer
from .common import looped, noise

LINE, GRID = doa.ula(8), np.arange(-90, 90.25, 0.5)


def _snapshots(items):
    """doa_py removes the mean, so both get data without one."""
    truth = np.tile(np.radians([-10.13, 20.31]), (items, 1))
    x = doa.simulate(LINE, truth, 200, snr_db=10, seed=0)
    return x - x.mean(axis=-1, keepdims=True)


def _two_peaks(values):
    peaks = scipy.signal.find_peaks(values)[0]
    return GRID[peaks[np.argsort(values[peaks])[-2:]]]


def _finder(name, items, aims):
    """From snapshots to degrees. doa_py steers with the opposite sign, and its MUSIC stops at a
    spectrum. We weight ESPRIT's rows and it does not, so the two differ by part of their error.
    """
    from doa_py import algorithm, arrays

    x, theirs, method = _snapshots(items), arrays.UniformLinearArray(8, 0.5), getattr(doa, name)
    extra, degrees = ((GRID,), _two_peaks) if name == "music" else ((), np.asarray)
    peer = looped(
        "doa_py",
        lambda item: getattr(algorithm, name)(item, 2, theirs, 3e8, *extra),
        x,
        items=400,
        answer=lambda results: np.sort([-degrees(result) for result in results]),
        tolerance={"music": 0.26, "esprit": 0.3, "root_music": 1e-9}[name],
    )
    return Case(
        f"`{name}` from snapshots, {f'{items:,} x ' * (items > 1)}8 sensors x 200, 2 sources",
        lambda x: method(correlation.covariance(x), LINE, 2).azimuth * (180 / np.pi),
        (x[0] if items == 1 else x,),
        [peer],
        aims,
    )


def music():
    return _finder("music", 2000, (10, 5))


def esprit():
    return _finder("esprit", 2000, (10, 5))


def root_music():
    return _finder("root_music", 2000, (10, 4))


def maximum_likelihood():
    R = correlation.covariance(_snapshots(200))
    return Case(
        "`maximum_likelihood`, 200 x 8 sensors",
        lambda R: doa.maximum_likelihood(R, LINE, 2).azimuth,
        (R,),
    )


def capon_spectrum():
    arrays = correlation.covariance(_snapshots(2000)), np.radians(GRID)
    return Case(
        "`capon_spectrum`, 2,000 x 8 sensors, 361 points",
        lambda R, grid: doa.capon_spectrum(R, LINE, grid),
        arrays,
    )


def _locate(method, theirs, aims):
    """Both use frames of 512 at half overlap, one band, and a grid of 2 degrees."""
    import pyroomacoustics as pra

    ring, fs, n, band = doa.uca(6, 0.05), 16_000, 80_000, (300, 3000)
    wavelength = 343 / np.maximum(np.fft.rfftfreq(n, 1 / fs), 1e-9)
    heard = doa.steering(ring, [1.0], wavelength=wavelength)[..., 0].T * np.fft.rfft(noise(n))
    x = np.fft.irfft(heard) + 0.1 * noise(6, n)

    def peer():
        cells = pra.transform.stft.analysis(x.T, 512, 256, win=pra.hann(512)).transpose(2, 1, 0)
        finder = pra.doa.algorithms[theirs](ring.positions[:, :2].T, fs, 512, n_grid=180)
        finder.locate_sources(cells, freq_range=band)
        return np.degrees(finder.azimuth_recon)

    return Case(
        f"`locate` by {method}, 6 microphones, 5 s at 16 kHz",
        lambda x: doa.locate(x, ring, 1, fs=fs, band=band, method=method).azimuth * (180 / np.pi),
        (x,),
        [Peer("pyroomacoustics", peer, tolerance=1.1)] if theirs else [],
        aims,
    )


def locate_music():
    return _locate("music", "NormMUSIC", (2, None))


def locate_srp_phat():
    return _locate("srp_phat", "SRP", (None, None))


def locate_vote():
    return _locate("vote", None, (None, None))


def _matrices(rank):
    x = noise(2000, 8, 2 * rank).view(complex)
    return x @ x.conj().mT / rank


def beamformer():
    S, N = _matrices(2), _matrices(40)

    def theirs():
        ratio = np.linalg.solve(N, S)
        return ratio[..., 0] / np.trace(ratio, axis1=1, axis2=2)[:, None]

    peers = [Peer("NumPy, the formula", theirs)]
    return Case("`beamformer`, MVDR, 2,000 x 8 sensors", doa.beamformer, (S, N), peers)


def lcmv_weights():
    R, C, f = _matrices(40), doa.steering(LINE, [0.0, 0.5]), np.array([1.0, 0])

    def theirs():
        pulled = np.linalg.solve(R, C)
        return (pulled @ np.linalg.solve(C.conj().T @ pulled, f[:, None]))[..., 0]

    peers = [Peer("NumPy, the formula", theirs)]
    return Case("`lcmv_weights`, 2,000 x 8 sensors", doa.lcmv_weights, (R, C, f), peers)
