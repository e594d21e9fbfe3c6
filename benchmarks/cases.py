"""The work that is timed, in float64. Each peer is called the way its own manual shows."""

import sys
from unittest import mock

import numpy as np
import scipy.linalg
import scipy.signal

from szego import adaptive, correlation, doa, filters, prediction

from .harness import Case


def _frames():
    noise = np.random.default_rng(0).standard_normal((10_000, 400))
    return scipy.signal.lfilter([1], [1, -1.2, 0.7], noise)


def _largest(a, b):
    return np.max(np.abs(a - b))


def levinson():
    r = correlation.autocorrelation(_frames(), 16)
    return Case(
        "`levinson`, 10,000 x order 16",
        "scipy `solve_toeplitz`, batched",
        lambda: prediction.levinson(r),
        lambda: scipy.linalg.solve_toeplitz(r[:, :-1], r[:, 1:, None]),
        lambda ours, theirs: _largest(ours.a[:, 1:], -theirs[..., 0]),
        1e-10,
        (100, 50),
    )


def lpc():
    import torch

    # diffsptk imports torchaudio, which its LPC does not use and torch 2.13 cannot load.
    sys.modules.setdefault("torchaudio", mock.MagicMock())
    import diffsptk

    x = _frames()
    module, tensor = diffsptk.LPC(400, 16, dtype=torch.float64), torch.from_numpy(x)
    return Case(
        "`lpc`, 10,000 x 400, order 16",
        "diffsptk `LPC`",
        lambda: prediction.lpc(x, 16),
        lambda: module(tensor),
        lambda ours, theirs: _largest(ours.a[:, 1:], theirs[:, 1:].numpy()),
        1e-10,
        (10, 3),
    )


def burg():
    import librosa

    x = _frames()
    return Case(
        "`lpc` by Burg, the same",
        "`librosa.lpc`",
        lambda: prediction.lpc(x, 16, method="burg"),
        lambda: librosa.lpc(x, order=16),
        lambda ours, theirs: _largest(ours.a, theirs),
        1e-10,
        (20, 1.5),
    )


def rls():
    import pyroomacoustics

    rng = np.random.default_rng(0)
    x = rng.standard_normal(20_000)
    d = scipy.signal.lfilter(rng.standard_normal(32), 1, x) + 0.01 * rng.standard_normal(x.size)

    def peer():
        stream = pyroomacoustics.adaptive.RLS(32, lmbd=0.999, delta=1e-2, dtype=np.float64)
        for sample, desired in zip(x, d, strict=True):
            stream.update(sample, desired)
        return stream.w

    return Case(
        "`rls`, 32 taps, 20,000 samples, forgetting 0.999",
        "pyroomacoustics `RLS`",
        lambda: adaptive.rls(x, d, 32, forgetting=0.999),
        peer,
        lambda ours, theirs: _largest(ours.weights, theirs),
        1e-5,  # the peer's covariance update drifts about 1e-6 from the least-squares solution
        (30, 4),
    )


def nlms():
    import padasip

    rng = np.random.default_rng(0)
    x = rng.standard_normal(20_000)
    d = scipy.signal.lfilter(rng.standard_normal(256), 1, x) + 0.01 * rng.standard_normal(x.size)
    rows = scipy.linalg.toeplitz(x, np.zeros(256))  # the peer is not charged for these
    return Case(
        "`nlms`, 256 taps, 20,000 samples",
        "padasip `FilterNLMS`",
        lambda: adaptive.nlms(x, d, 256, step=0.5, eps=1e-3),
        lambda: padasip.filters.FilterNLMS(256, mu=0.5, eps=1e-3, w="zeros").run(d, rows),
        lambda ours, theirs: _largest(ours.error, theirs[1]),
        1e-10,
        (50, 2),
    )


def _directions(method, work, peer_name, peer, degrees, tolerance, targets):
    """doa_py removes the mean, so both get data without one. It steers with the opposite sign."""
    from doa_py.arrays import UniformLinearArray

    line, theirs = doa.ula(8), UniformLinearArray(8, 0.5)
    truth = np.tile(np.radians([-10.13, 20.31]), (2000, 1))
    x = doa.simulate(line, truth, 200, snr_db=10, seed=0)
    x -= x.mean(axis=-1, keepdims=True)
    return Case(
        work,
        peer_name,
        lambda: method(correlation.covariance(x), line, 2),
        lambda: [peer(item, 2, theirs, 3e8) for item in x],
        lambda ours, results: _largest(
            np.degrees(ours.azimuth), np.sort([-degrees(result) for result in results])
        ),
        tolerance,
        targets,
    )


def music():
    from doa_py.algorithm import music as spectrum

    grid = np.arange(-90, 90.25, 0.5)

    def two_peaks(values):  # doa_py stops at the spectrum, and is not charged for this
        peaks = scipy.signal.find_peaks(values)[0]
        return grid[peaks[np.argsort(values[peaks])[-2:]]]

    return _directions(
        doa.music,
        "`music`, from snapshots, 2,000 x 8 sensors x 200, 2 sources",
        "doa_py, 0.5 degree grid",
        lambda *arguments: spectrum(*arguments, grid),
        two_peaks,
        0.26,  # half a cell of its grid
        (10, 5),
    )


def esprit():
    from doa_py.algorithm import esprit as peer

    # We weight the rows and it does not, so the two differ by part of their own error.
    return _directions(doa.esprit, "`esprit`, the same", "doa_py", peer, np.asarray, 0.3, (10, 5))


def root_music():
    from doa_py.algorithm import root_music as peer

    work = "`root_music`, the same"
    return _directions(doa.root_music, work, "doa_py", peer, np.asarray, 1e-9, (10, 4))


def lfilter():
    x, (b, a) = np.random.default_rng(0).standard_normal(1_000_000), scipy.signal.butter(8, 0.2)
    return Case(
        "`lfilter`, order 8, 1,000,000 samples",
        "scipy `lfilter`",
        lambda: filters.lfilter(b, a, x),
        lambda: scipy.signal.lfilter(b, a, x),
        _largest,
        1e-10,
    )


def synthesis():
    x = _frames()
    a = prediction.lpc(x, 16).a
    return Case(
        "`lfilter`, 10,000 x 400, each with its own 16 poles",
        "scipy `lfilter`, in a loop",
        lambda: filters.lfilter(1, a, x),
        lambda: [scipy.signal.lfilter([1], *pair) for pair in zip(a, x, strict=True)],
        _largest,
        1e-10,
    )


def solve_toeplitz():
    r, b = 1 / (1 + np.arange(4096)), np.random.default_rng(0).standard_normal(4096)
    return Case(
        "`solve_toeplitz`, 4,096 unknowns",
        "scipy `solve_toeplitz`",
        lambda: prediction.solve_toeplitz(r, b),
        lambda: scipy.linalg.solve_toeplitz(r, b),
        _largest,
        1e-10,
    )


_ALL = (
    levinson,
    lpc,
    burg,
    rls,
    nlms,
    music,
    esprit,
    root_music,
    lfilter,
    synthesis,
    solve_toeplitz,
)
CASES = {case.__name__: case for case in _ALL}
