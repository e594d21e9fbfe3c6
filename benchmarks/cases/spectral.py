import numpy as np
import scipy.signal

from szego import prediction, spectral

from ..harness import Case, Peer
from .common import frames, load, looped, noise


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


def _lines():
    """Twenty decaying exponentials in complex noise, as in spectroscopy."""
    f, decays, sizes = np.random.default_rng(0).uniform([0, 0.002, 0.3], [0.01, 0.02, 1], (20, 3)).T
    rates = 2j * np.pi * (f + np.linspace(-0.4, 0.4, 20)) - decays
    return sizes @ np.exp(np.outer(rates, np.arange(1024))) + 0.01 * noise(2048).view(complex)


def damped_modes_long():
    """The peers stop at the subspace's poles, which we go on to refine."""
    hlsvdpro, x = load("hlsvdpropy").hlsvdpro, _lines()
    peers = [
        Peer("hlsvdpropy", lambda s=s: hlsvdpro(x, 20, sparse=s)[2], np.sort, tolerance=1e-4)
        for s in (False, True)
    ]
    work = "`damped_modes`, 1,024 complex samples, 20 modes"
    return Case(work, lambda x: spectral.damped_modes(x, 20).frequencies, (x,), peers, (1, None))


def count_modes():
    return Case("`count_modes`, the same", spectral.count_modes, (_lines()[None],))


def modes_to_samples():
    modes, t = spectral.damped_modes(_lines(), 20), np.arange(100_000)

    def theirs():
        f, decays, amplitudes, phases = modes
        return amplitudes * np.exp(1j * phases) @ np.exp(np.outer(2j * np.pi * f - decays, t))

    def ours(*fields):
        return spectral.modes_to_samples(fields, len(t), real=False)

    work = "`modes_to_samples`, 20 modes x 100,000"
    return Case(work, ours, modes, [Peer("NumPy, the formula", theirs)])


def capon():
    return Case(
        "`capon`, 1,000 x 256, order 15", lambda x: spectral.capon(x, 15).density, (_tones(1000),)
    )


def wold():
    return Case(
        "`wold`, 20 x 256, 2 tones", lambda x: spectral.wold(x, 2, order=4).regular, (_tones(20),)
    )


def cross_density():
    x = noise(4, 16, 20_000)

    def theirs():
        return scipy.signal.csd(x[:, None], x[:, :, None], detrend=False)[1]

    work = "`cross_density`, all pairs of 4 x 16 channels x 20,000"
    peers = [Peer("scipy", theirs)]
    return Case(work, lambda x: spectral.cross_density(x).density, (x,), peers, (5, None))


def coherence():
    y, x = noise(2, 100, 20_000)
    peers = [Peer("scipy", lambda: scipy.signal.coherence(x, y, detrend=False)[1])]
    work = "`coherence`, 100 pairs of 20,000"
    return Case(work, lambda y, x: spectral.coherence(y, x).density, (y, x), peers)


def _multitaper(adaptive):
    """The peers weight the tapers by their concentrations, so they differ by a little."""
    from mne.time_frequency import psd_array_multitaper
    from nitime.algorithms import multi_taper_psd

    x = scipy.signal.lfilter([1], [1, -0.5], noise(200, 2048))
    options = {"adaptive": adaptive, "low_bias": True}

    def by_mne():
        return psd_array_multitaper(
            x, 1.0, bandwidth=8 / 2048, normalization="full", verbose=False, **options
        )[0]

    def by_nitime():
        return multi_taper_psd(x, 1.0, NW=4, jackknife=False, **options)[1]

    def ours(x):
        return spectral.multitaper(x, adaptive=adaptive, demean=True).density

    peers = [Peer("mne", by_mne, tolerance=1), Peer("nitime", by_nitime, tolerance=1)]
    work = f"`multitaper`, 200 x 2,048, 7 tapers{', adaptive' * adaptive}"
    return Case(work, ours, (x,), peers, (3, None))


def multitaper():
    return _multitaper(False)


def multitaper_adaptive():
    return _multitaper(True)


def vector_ar_density():
    from nitime.algorithms import spectral_matrix_xy, transfer_function_xy

    model = prediction.vector_lpc(frames()[:2000].reshape(1000, 2, 400), 4)

    def theirs(a, covariance):
        return spectral_matrix_xy(transfer_function_xy(a[1:], 254)[1], covariance)

    def answer(each):
        return np.array(each) * np.r_[1, [2] * 127]

    def ours(*model):
        return spectral.vector_ar_density(model, points=129).density[..., :128]

    peers = [looped("nitime", theirs, *model, items=200, answer=answer)]
    return Case("`vector_ar_density`, 1,000 x 2 channels, 129 points", ours, model, peers)
