import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego import spectral
from szego.correlation import autocorrelation
from szego.prediction import lpc
from tests.tools import assert_close, coloured, sunspots, wide


def ascending(frequencies, density):
    order = np.argsort(frequencies)
    return frequencies[order], density[..., order]


def doubled(frequencies, density, fs, dtype):
    """A two-sided density at fs = 1, as a result should hold it."""
    inside = (np.dtype(dtype).kind == "f") & (frequencies > 0) & (frequencies < 0.4999 * fs)
    return density * np.where(inside, 2, 1) / fs


WELCH = [
    {},
    {"nperseg": 33, "noverlap": 30, "nfft": 51, "window": "hamming"},
    {"nperseg": 64, "average": "median", "window": "blackman", "noverlap": 0},
    {"nperseg": 65, "average": "median", "window": "blackmanharris"},
    {"window": list(np.kaiser(40, 5))},
    *(
        {"nperseg": n, "window": name}
        for name in ("bartlett", "parzen", "flattop")
        for n in (1, 8, 9)
    ),
]


@pytest.mark.parametrize("options", WELCH, ids=range(len(WELCH)))
def test_welch_equals_scipy(on, dtype, rng, options):
    x, demean = coloured(rng, (2, 600), dtype) + 1, "average" in options
    detrend, real = "constant" if demean else False, x.dtype.kind == "f"
    expected = scipy.signal.welch(wide(x), 8000, detrend=detrend, return_onesided=real, **options)
    result = on(spectral.welch, x, fs=8000, demean=demean, **options)
    for actual, wanted in zip(result, ascending(*expected), strict=True):
        assert_close(actual, wanted)


@pytest.mark.parametrize("n", [1, 30, 31])
def test_periodogram_equals_scipy_and_keeps_the_power(on, dtype, rng, n):
    x = coloured(rng, n, dtype)
    expected = scipy.signal.periodogram(
        wide(x), 2, detrend=False, return_onesided=x.dtype.kind == "f"
    )
    result = on(spectral.periodogram, x, fs=2)
    for actual, wanted in zip(result, ascending(*expected), strict=True):
        assert_close(actual, wanted)
    assert_close(result.density.sum() * 2 / n, np.mean(np.abs(wide(x)) ** 2))


def test_the_correlogram_of_all_lags_is_the_periodogram(on, dtype, rng):
    x = coloured(rng, 16, dtype)
    expected = spectral.periodogram(wide(x), fs=3)
    result = on(spectral.correlogram, autocorrelation(x, 15), points=expected.density.size, fs=3)
    assert_close(result.frequencies, expected.frequencies)
    assert_close(result.density, expected.density)


@pytest.mark.parametrize("points", [3, 4, 41])
@pytest.mark.parametrize("window", ["bartlett", "hann", "weights"])
def test_lag_windows_on_any_grid(on, dtype, rng, window, points):
    r = autocorrelation(coloured(rng, 50, dtype), 9)
    weights = scipy.signal.get_window(window.replace("weights", "cosine"), 21, fftbins=False)[10:-1]
    given = list(weights) if window == "weights" else window
    f, density = on(spectral.correlogram, r, window=given, points=points)
    terms = (r * weights) * np.exp(-2j * np.pi * np.outer(f, np.arange(10)))
    assert_close(density, doubled(f, 2 * terms.sum(axis=1).real - r[0].real, 1, dtype), 300)


def test_maximum_entropy_from_two_lags(on, precision):
    f, density = on(spectral.max_entropy, np.array([1, 0.6], precision))
    assert_close(f, np.linspace(0, 0.5, 512))
    assert_close(
        density, doubled(f, 0.64 / np.abs(1 - 0.6 * np.exp(-2j * np.pi * f)) ** 2, 1, precision)
    )


@pytest.mark.parametrize("points", [2, 5, 300])
def test_ar_density_equals_the_response(on, dtype, rng, points):
    model = lpc(coloured(rng, 200, dtype), 6)
    f, density = on(spectral.ar_density, model, points=points, fs=100)
    response = scipy.signal.freqz(1, wide(model.a), wide(f), fs=100)[1]
    assert f.shape == (points,)
    assert_close(density, doubled(f, model.variance * np.abs(response) ** 2, 100, dtype), 300)


@pytest.mark.parametrize("fs", [1, 2])
def test_one_scaling_throughout(on, dtype, rng, fs):
    x = coloured(rng, 20_000, dtype)
    r = autocorrelation(x, 40)
    for (f, density), share in [
        (on(spectral.welch, x, fs=fs), 0.01),
        (on(spectral.correlogram, r, fs=fs), 1e-4),
        (on(spectral.max_entropy, r, fs=fs), 1e-4),
        (on(spectral.ar_density, lpc(x, 2), fs=fs), 1e-4),
        (on(spectral.capon, x, 60, fs=fs), 0.05),
    ]:
        assert density.sum() * (f[1] - f[0]) == pytest.approx(r[0].real, rel=share)


def test_a_model_of_pure_tones_has_no_density(on, precision):
    assert not on(spectral.max_entropy, np.ones(4, precision)).density.any()


def test_capon_equals_a_dense_solve(on, dtype, rng):
    x = coloured(rng, 60, dtype)
    stretches = np.lib.stride_tricks.sliding_window_view(wide(x), 7)
    R = stretches.T @ stretches.conj() / len(stretches)
    r = autocorrelation(x, 9)
    for given, data, matrix in [
        ("samples", x, (R + R[::-1, ::-1].conj()) / 2),
        ("autocorrelation", r, scipy.linalg.toeplitz(wide(r[:7]))),
    ]:
        f, density = on(spectral.capon, data, 6, given=given, points=20, fs=2)
        a = np.exp(1j * np.pi * np.outer(np.arange(7), f))
        expected = 7 / np.sum(a.conj() * np.linalg.solve(matrix, a), axis=0).real
        assert_close(density, doubled(f, expected, 2, dtype), 1000)


def test_the_sunspot_cycle(on, precision, data):
    model = lpc(sunspots(data).astype(precision), 9, method="burg", demean=True)
    f, density = on(spectral.ar_density, model, points=4097)
    assert 1 / f[density.argmax()] == pytest.approx(10.57, abs=0.02)


@pytest.mark.parametrize(
    "window",
    [
        ("kaiser", 8),
        ("kaiser", 0),
        ("kaiser", 40.5),
        ("gaussian", 7),
        ("tukey", 0.3),
        ("tukey", 0),
        "tukey",
        ("general_hamming", 0.6),
        ("hann",),
    ],
    ids=str,
)
@pytest.mark.parametrize("length", [1, 31, 32])
def test_windows_with_a_parameter_are_scipys(on, rng, window, length):
    x = rng.standard_normal(200)
    expected = scipy.signal.welch(x, window=window, nperseg=length, detrend=False)[1]
    assert_close(on(spectral.welch, x, window=window, nperseg=length).density, expected)
