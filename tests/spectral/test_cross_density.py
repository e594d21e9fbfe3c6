import numpy as np
import pytest
import scipy.signal

import szego
from szego import filters, spectral
from tests.tools import assert_close, coloured, noise, wide


def by_scipy(x, **options):
    """In the order of our frequencies."""
    x = wide(x)
    f, S = scipy.signal.csd(x[..., None, :, :], x[..., :, None, :], **{"detrend": False} | options)
    order = np.argsort(f)
    return f[order], S[..., order]


@pytest.mark.filterwarnings("ignore:Input data is complex")
@pytest.mark.parametrize(
    "options",
    [
        {"nperseg": 32},
        {"nperseg": 31, "noverlap": 7, "nfft": 50, "fs": 8.0, "window": "hamming"},
        {"nperseg": 32, "average": "median"},
        {"nperseg": 40, "noverlap": 0, "average": "median"},
    ],
)
def test_every_pair_equals_scipy(on, dtype, rng, options):
    x = noise(rng, (3, 3), dtype) @ coloured(rng, (2, 3, 400), dtype)
    f, S = on(spectral.cross_density, x, **options)
    expected = by_scipy(x, **options)
    assert_close(f, expected[0])
    assert_close(S, expected[1])
    assert_close(np.einsum("biif->bif", S).real, on(spectral.welch, x, **options).density)


def test_offsets_and_units_of_their_own(on, rng):
    units = np.array([1e-9, 1, 1e6])
    x = coloured(rng, (3, 400), float) + 100
    S = on(spectral.cross_density, x * units[:, None], nperseg=32, demean=True).density
    expected = by_scipy(x, nperseg=32, detrend="constant")[1]
    assert_close(S / np.outer(units, units)[..., None], expected, 1000)


def test_a_bad_channel_costs_only_its_own_pairs(on, rng):
    x = noise(rng, (3, 200), float)
    expected = on(spectral.cross_density, x[:2], nperseg=16).density
    x[2, 50] = np.nan
    S = on(spectral.cross_density, x, nperseg=16).density
    assert_close(S[:2, :2], expected)
    assert np.isnan(S[2]).all()
    assert np.isnan(S[:, 2]).all()


@pytest.mark.filterwarnings("ignore:Input data is complex")
def test_coherence_equals_scipy(on, dtype, rng):
    x = coloured(rng, 600, dtype)
    y = x + noise(rng, (2, 600), dtype)
    f, expected = scipy.signal.coherence(wide(x), wide(y), nperseg=32, detrend=False)
    assert_close(on(spectral.coherence, y, x, nperseg=32).density, expected[:, np.argsort(f)])


def test_coherence_has_no_unit_and_silence_has_none_at_all(on, precision, rng):
    y, x = noise(rng, (2, 600), precision)
    plain = on(spectral.coherence, y, x, nperseg=32).density
    assert_close(on(spectral.coherence, y * 1e-15, x * 1e15, nperseg=32).density, plain)
    assert not on(spectral.coherence, y, 0 * x, nperseg=32).density.any()


def test_one_segment_warns(rng):
    with pytest.warns(szego.EstimateWarning, match="smaller nperseg"):
        spectral.coherence(*noise(rng, (2, 200), float))


def test_a_transfer_function_from_data(rng):
    b, a = scipy.signal.butter(2, 0.4)
    x = noise(rng, 200_000, float)
    f, S = spectral.cross_density([x, filters.lfilter(b, a, x) + noise(rng, x.size, float) / 10])
    np.testing.assert_allclose(S[1, 0] / S[0, 0], scipy.signal.freqz(b, a, f, fs=1)[1], atol=0.02)
