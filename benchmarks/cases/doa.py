import numpy as np
import scipy.signal

from szego import correlation, doa, filters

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
    return _finder("music", 2000, (30, 5))


def esprit():
    return _finder("esprit", 2000, (30, 5))


def root_music():
    return _finder("root_music", 2000, (30, 4))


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


_PLACES = np.array([[-67, -45, 0], [-32, 78, 0], [88, -22, 0], [11, -11, 0.0]])


def _infrasound():
    """Ten minutes at 100 Hz, from azimuth 2."""
    wavelength = 343 / np.fft.rfftfreq(60_000, 0.01)[1:]
    A = doa.steering(doa.SensorArray(_PLACES), 2.0, wavelength=wavelength)[..., 0].T
    return (
        np.fft.irfft(np.pad(A, ((0, 0), (1, 0))) * np.fft.rfft(noise(60_000)))
        + noise(4, 60_000) / 3
    )


def _windows(x):
    return filters.frame(x, 1000, 500).swapaxes(0, 1)


def plane_wave():
    """The peer stops at a grid, of 0.06 s/km. Both answers are in degrees."""
    from obspy import Stream, Trace
    from obspy.signal.array_analysis import array_processing

    x, array = _infrasound(), doa.SensorArray(_PLACES)
    stream = Stream([Trace(row, {"sampling_rate": 100}) for row in x])
    for trace, (east, north, _) in zip(stream, _PLACES / 1000, strict=True):
        trace.stats.coordinates = {"x": east, "y": north, "elevation": 0}
    start = stream[0].stats.starttime

    def theirs():
        grid, band, times = (-4, 4, -4, 4, 0.06), (1, 5), (start, start + 55)
        options = {"prewhiten": 0, "coordsys": "xy", "timestamp": "julsec"}
        return array_processing(stream, 10, 0.5, *grid, -1, -1, *band, *times, **options)[:, 3]

    def ours(x):
        found = doa.plane_wave(_windows(x), array, fs=100, band=(1, 5), max_slowness=0.004)
        return 90 - found.azimuth * (180 / np.pi)

    peer = Peer("ObsPy", theirs, tolerance=3, share=len(theirs()) / 119)
    return Case("`plane_wave`, 119 windows of 4 x 1,000", ours, (x,), [peer], (10, None))


def steered_power():
    x, array, grid = _infrasound(), doa.SensorArray(_PLACES), np.radians(np.arange(360)).tolist()

    def ours(x):
        return doa.steered_power(_windows(x), array, grid, fs=100, band=(1, 5))

    return Case("`steered_power`, the same, 360 directions", ours, (x,))


_PROBE, _POINTS = doa.ula(64, 0.25), np.mgrid[4:28:0.5, 0:16:0.25].reshape(2, -1).T


def point_steering():
    def theirs():
        distance = np.linalg.norm(_POINTS - _PROBE.positions[:, None, :2], axis=-1)
        return np.exp(2j * np.pi * (np.linalg.norm(_POINTS, axis=-1) - distance))

    work, peers = (
        "`point_steering`, 64 sensors x 3,072 points",
        [Peer("NumPy, the formula", theirs)],
    )
    return Case(work, lambda points: doa.point_steering(_PROBE, points), (_POINTS,), peers)


def near_field():
    a = doa.point_steering(_PROBE, np.random.default_rng(0).uniform([8, 2], [20, 14], (100, 1, 2)))
    R = correlation.covariance(a + noise(100, 64, 200).view(complex))

    def ours(R, points):
        return doa.near_field(R, _PROBE, 1, points).positions

    return Case("`near_field`, 100 x 64 sensors, 3,072 points", ours, (R, _POINTS))
