import numpy as np
import scipy.signal

from szego import prediction, spectral

from ..harness import Case, Peer
from .common import frames, looped, noise


def _tones(records):
    return np.cos(np.outer([0.7, 1.1], np.arange(256))).sum(axis=0) + 0.1 * noise(records, 256)


def welch():
    x = noise(100, 20_000)
    peers = [Peer("scipy", lambda: scipy.signal.welch(x, detrend=False)[1])]
    return Case("`welch`, 100 x 20,000", lambda x: spectral.welch(x).density, (x,), peers)


def periodogram():
    peers = [Peer("scipy", lambda: scipy.signal.periodogram(frames(), detrend=False)[1])]
    return Case(
        "`periodogram`, 10,000 x 400", lambda x: spectral.periodogram(x).density, (frames(),), peers
    )


def ar_density():
    import spectrum

    a, variance, _ = prediction.lpc(frames()[:1000], 16)
    peer = looped(
        "spectrum",
        lambda a, variance: spectrum.arma2psd(a[1:], rho=variance, NFFT=1024),
        a,
        variance,
        answer=lambda density: np.array(density)[:, :513] * np.r_[1, [2] * 511, 1],
    )
    work = "`ar_density`, 1,000 x order 16, 513 points"
    return Case(
        work,
        lambda *model: spectral.ar_density(model, points=513).density,
        (a, variance),
        [peer],
        (20, None),
    )


def _music(window, items, aims):
    """The peer stops at a spectrum, of 4,096 points. It uses only the first 100 stretches."""
    import spectrum

    def peaks(spectra):
        for values in spectra:
            found = scipy.signal.find_peaks(values[2048:])[0]
            yield np.sort(found[np.argsort(values[2048 + found])[-2:]]) / 4096

    x = _tones(1000 if aims[0] else 100)
    peer = looped(
        "spectrum",
        lambda x: spectrum.music(x, window, NSIG=4)[0],
        x,
        items=items,
        answer=lambda spectra: list(peaks(spectra)),
        tolerance=2e-3,
    )
    work = f"`music`, {len(x):,} x 256, 2 tones, window {window}"
    return Case(work, lambda x: spectral.music(x, 2, window=window).frequencies, (x,), [peer], aims)


def music():
    return _music(16, 30, (20, None))


def music_wide():
    return _music(102, 4, (None, None))


def _alone(function, records=1000):
    work = f"`{function.__name__}`, {records:,} x 256, 2 tones, window 16"
    return Case(work, lambda x: function(x, 2, window=16).frequencies, (_tones(records),))


def esprit():
    return _alone(spectral.esprit)


def root_music():
    return _alone(spectral.root_music, 200)


def pisarenko():
    return _alone(spectral.pisarenko, 200)


def maximum_likelihood():
    return _alone(spectral.maximum_likelihood, 200)


def damped_modes():
    return _alone(spectral.damped_modes, 200)


def capon():
    return Case(
        "`capon`, 1,000 x 256, order 15", lambda x: spectral.capon(x, 15).density, (_tones(1000),)
    )


def wold():
    return Case(
        "`wold`, 20 x 256, 2 tones", lambda x: spectral.wold(x, 2, order=4).regular, (_tones(20),)
    )
