import numpy as np
import pytest
import scipy.signal
import scipy.stats

from szego import spectral
from szego.spectral._records.slepian import concentrations, slepian
from tests.tools import assert_close, coloured, noise, wide


@pytest.mark.parametrize(
    ("n", "bandwidth", "count"),
    [(8, 1.5, 2), (9, 4, 7), (64, 4, 7), (301, 2.5, 8), (200, 40, 79), (5000, 16, 31)],
)
def test_the_tapers_are_scipys(n, bandwidth, count):
    tapers = slepian(n, bandwidth, count, np.zeros(0))
    expected, ratios = scipy.signal.windows.dpss(n, bandwidth, count, return_ratios=True)
    signs = np.sign(np.sum(tapers * expected, axis=1, keepdims=True))
    np.testing.assert_allclose(signs * tapers, expected, atol=1e-10)
    np.testing.assert_allclose(concentrations(tapers, bandwidth), ratios, atol=1e-10)


@pytest.mark.filterwarnings("ignore:Input data is complex")
@pytest.mark.parametrize("nfft", [None, 151])
def test_it_is_the_mean_of_the_tapered_periodograms(on, dtype, rng, nfft):
    x = coloured(rng, (2, 100), dtype) + 3
    each = [
        scipy.signal.periodogram(wide(x), 50.0, taper, nfft)
        for taper in scipy.signal.windows.dpss(100, 3, 5)
    ]
    f, density = on(spectral.multitaper, x, bandwidth=3, fs=50.0, nfft=nfft, demean=True)
    order = np.argsort(each[0][0])
    assert_close(f, each[0][0][order])
    assert_close(density, np.mean([p for _, p in each], axis=0)[:, order], 2000)


STEEP = [1, -2.7607, 3.8106, -2.6535, 0.9238]  # Percival and Walden's AR(4), which spans 65 dB


def test_adaptive_weights_solve_thomsons_equation(on, rng):
    x = scipy.signal.lfilter([1], STEEP, noise(rng, 2024, float))[1000:]
    tapers, inside = scipy.signal.windows.dpss(1024, 4, 7, return_ratios=True)
    powers, inside = np.abs(np.fft.rfft(tapers * x)) ** 2, inside[:, None]
    S = powers[:2].mean(axis=0)
    for _ in range(3000):
        weights = inside * (S / (inside * S + (1 - inside) * np.mean(x * x))) ** 2
        S = np.sum(weights * powers, axis=0) / weights.sum(axis=0)
    off = on(spectral.multitaper, x, adaptive=True).density[1:-1] / (2 * S[1:-1]) - 1
    assert np.quantile(np.abs(off), 0.95) < 1e-6
    assert np.abs(off).max() < 0.05


def test_adaptive_weights_stop_leakage(rng):
    x = scipy.signal.lfilter([1], STEEP, noise(rng, (50, 2024), float))[:, 1000:]
    f, plain = spectral.multitaper(x)
    true = 2 / np.abs(scipy.signal.freqz(STEEP, 1, f, fs=1)[1]) ** 2
    low = (f > 0.35) & (f < 0.49)
    assert np.mean(plain[:, low] / true[low]) > 3
    adapted = spectral.multitaper(x, adaptive=True).density
    assert np.mean(adapted[:, low] / true[low]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("segments", [1, 2, 7, 300])
def test_limits_are_those_of_chi_squared(on, rng, level, segments):
    options = {"nperseg": 8, "noverlap": 0, "window": "boxcar", "confidence": level}
    _, density, *limits = on(spectral.welch, noise(rng, 8 * segments, float), **options)
    for limit, share in zip(limits, ((1 + level) / 2, (1 - level) / 2), strict=True):
        freedom = segments * np.array([1, 2, 2, 2, 1])
        expected = density * freedom / scipy.stats.chi2.ppf(share, freedom)
        np.testing.assert_allclose(limit, expected, rtol=1e-4)


GAPS = np.arange(1024) % 400 < 330
ESTIMATES = {
    "welch": lambda x, **o: spectral.welch(x, nperseg=128, **o),
    "dense overlap": lambda x, **o: spectral.welch(x, nperseg=128, noverlap=112, **o),
    "boxcar": lambda x, **o: spectral.welch(x, nperseg=128, window="boxcar", **o),
    "padded": lambda x, **o: spectral.welch(x, nperseg=128, nfft=512, **o),
    "median": lambda x, **o: spectral.welch(x, nperseg=64, average="median", **o),
    "gaps": lambda x, **o: spectral.welch(x, nperseg=128, valid=GAPS, **o),
    "multitaper": spectral.multitaper,
    "adaptive": lambda x, **o: spectral.multitaper(x, adaptive=True, **o),
}


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("name", ESTIMATES)
def test_limits_cover_the_true_density_as_often_as_they_say(rng, name, kind):
    x = scipy.signal.lfilter([1], [1, -0.5], noise(rng, (400, 1124), kind))[:, 100:]
    f, _, lower, upper = ESTIMATES[name](x, confidence=0.9)
    true = 1 / np.abs(1 - 0.5 * np.exp(-2j * np.pi * f)) ** 2
    true *= 1 + (kind is float) * ((f > 0) & (f < 0.5))
    covered = np.mean((lower < true) & (true < upper), axis=0)
    assert covered.mean() == pytest.approx(0.9, abs=0.02)
    assert covered.min() > 0.82
