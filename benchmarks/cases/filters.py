import numpy as np
import scipy.signal

from szego import correlation, filters, prediction

from ..harness import Case, Peer
from .common import frames, looped, noise


def lfilter():
    x, (b, a) = noise(1_000_000), scipy.signal.butter(8, 0.2)
    peers = [Peer("scipy", lambda: scipy.signal.lfilter(b, a, x))]
    return Case(
        "`lfilter`, order 8, 1,000,000 samples", filters.lfilter, (b, a, x), peers, (1, None)
    )


def lfilter_frames():
    x, a = frames(), prediction.lpc(frames(), 16).a
    peers = [looped("scipy", lambda a, x: scipy.signal.lfilter([1], a, x), a, x)]
    work = "`lfilter`, 10,000 x 400, each with its own 16 poles"
    return Case(work, lambda a, x: filters.lfilter(1, a, x), (a, x), peers, (5, None))


def sosfilt():
    x, sos = noise(16, 48_000), scipy.signal.butter(12, 0.2, output="sos")
    peers = [Peer("scipy", lambda: scipy.signal.sosfilt(sos, x))]
    return Case("`sosfilt`, six sections, 16 x 48,000", filters.sosfilt, (sos, x), peers)


def convolve():
    x, h = noise(16, 100_000), noise(500)
    peers = [Peer("scipy", lambda: scipy.signal.oaconvolve(x, h[None], axes=1))]
    return Case("`convolve`, 16 x 100,000 with 500 taps", filters.convolve, (x, h), peers)


def frequency_response():
    a, f = prediction.lpc(frames()[:1000], 16).a, np.arange(256) / 512
    peers = [Peer("scipy", lambda: scipy.signal.freqz(1, a.T[..., None], f, fs=1)[1])]
    work = "`frequency_response`, 1,000 x order 16, 256 points"
    return Case(work, lambda a, f: filters.frequency_response(1, a, f), (a, f), peers)


def zeros_poles():
    a = prediction.lpc(frames()[:1000], 16).a
    peers = [looped("NumPy", np.roots, a, answer=lambda z: np.sum(np.abs(z), axis=-1))]
    work = "`zeros_poles`, 1,000 x order 16"
    return Case(work, lambda a: abs(filters.zeros_poles(1, a).poles).sum(-1), (a,), peers)


def autocorrelation():
    import librosa

    x = frames()
    peers = [Peer("librosa", lambda: librosa.autocorrelate(x, max_size=17), lambda r: r / 400)]
    work = "`autocorrelation`, 10,000 x 400, 16 lags"
    return Case(work, lambda x: correlation.autocorrelation(x, 16), (x,), peers)


def cross_correlation():
    y, x = noise(2, 100, 10_000)
    lags = slice(9999 - 200, 9999 + 201)
    peers = [
        looped("scipy", scipy.signal.correlate, y, x, answer=lambda r: np.array(r)[:, lags] / 1e4)
    ]
    work = "`cross_correlation`, 100 x 10,000, 200 lags each way"
    return Case(
        work, lambda y, x: correlation.cross_correlation(y, x, 200, two_sided=True), (y, x), peers
    )


def covariance():
    x = noise(2000, 8, 400).view(complex)
    peers = [Peer("NumPy", lambda: x @ x.conj().mT / 200)]
    return Case("`covariance`, complex, 2,000 x 8 x 200", correlation.covariance, (x,), peers)


def arma_autocorrelation():
    from statsmodels.tsa.arima_process import arma_acovf

    a, b = prediction.lpc(frames()[:1000], 4).a, [1, 0.5, 0.2]
    peers = [looped("statsmodels", lambda a: arma_acovf(a, b, 33), a, items=100)]
    work = "`arma_autocorrelation`, 1,000 x order 4, 32 lags"
    return Case(work, lambda a: correlation.arma_autocorrelation(b, a, 32), (a,), peers)


def stft():
    import librosa
    import torch

    x, window = noise(32, 48_000), torch.hann_window(512, dtype=torch.float64)
    options = {"window": window, "pad_mode": "constant", "return_complex": True}
    peers = [
        Peer("librosa", lambda: librosa.stft(x, n_fft=512, hop_length=128)),
        Peer("torch", lambda: torch.stft(torch.from_numpy(x), 512, 128, **options)),
    ]
    work = "`stft`, 32 x 48,000, frames of 512"
    return Case(work, lambda x: filters.stft(x, 512, 128), (x,), peers)


def istft():
    import librosa
    import torch

    X, window = (
        filters.stft(noise(32, 48_000), 512, 128),
        torch.hann_window(512, dtype=torch.float64),
    )
    peers = [
        Peer("librosa", lambda: librosa.istft(X, hop_length=128)),
        Peer("torch", lambda: torch.istft(torch.from_numpy(X), 512, 128, window=window)),
    ]
    return Case("`istft`, the same", lambda X: filters.istft(X, 512, 128), (X,), peers)


def delay():
    """The peer interpolates to a sixteenth of a sample."""
    from pyroomacoustics.experimental import tdoa

    x = noise(100, 4096)
    y = scipy.signal.lfilter(np.sinc(np.arange(64) - 30.25), 1, x)
    peers = [looped("pyroomacoustics", lambda y, x: tdoa(y, x, 16), y, x, tolerance=0.1)]
    work = "`delay`, 100 pairs of 4,096"
    return Case(work, lambda y, x: correlation.delay(y, x).lag, (y, x), peers)
