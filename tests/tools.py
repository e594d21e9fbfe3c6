"""Test signals, tolerances and readers of the recordings."""

import warnings
from fractions import Fraction

import numpy as np
import scipy.io.wavfile
import scipy.linalg
import scipy.signal


def noise(rng, shape, dtype):
    x = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        x = (x + 1j * rng.standard_normal(shape)) / np.sqrt(2)
    return x.astype(dtype)


def coloured(rng, shape, dtype):
    return scipy.signal.lfilter([1], [1, -0.9, 0.4], noise(rng, shape, dtype)).astype(dtype)


def wide(x):
    return x.astype(np.promote_types(x.dtype, np.float64))


def complex_of(precision):
    return np.promote_types(precision, np.complex64)


def assert_close(actual, expected, ulps=100):
    """Equal to `ulps` roundings in the precision of `actual`, relative to the largest value."""
    expected = np.asarray(expected)
    assert actual.shape == expected.shape
    scale = np.max(np.abs(expected), initial=0) or 1
    tolerance = ulps * float(np.finfo(actual.dtype).eps) * float(scale)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def read(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.io.wavfile.WavFileWarning)  # chunks of metadata
        return scipy.io.wavfile.read(path)[1]


def recording(data, name, *keys):
    """Some of the arrays of a set that is one NumPy archive."""
    with np.load(data / name / f"{name}.npz") as arrays:
        return [arrays[key] for key in keys]


def speech(data):
    """Four seconds at 16 kHz, within -1 and 1."""
    return read(data / "speech_arctic" / "arctic_a0007.wav") / 32768


def in_wandering_noise(rng, words, pole, snr_db):
    """The noise has one pole, and a level that wanders by up to 6 dB either way each second."""
    n = len(words)
    knots = np.linspace(0, n, n // 16_000 + 2)
    level = 10 ** (np.interp(np.arange(n), knots, rng.uniform(-6, 6, len(knots))) / 20)
    hiss = level * scipy.signal.lfilter([1], [1, -pole], rng.standard_normal(n))
    return words + hiss * words.std() / hiss.std() * 10 ** (-snr_db / 20)


def si_sdr(y, true):
    """The scale-invariant ratio of signal to distortion, in dB."""
    target = true * (y @ true) / (true @ true)
    return 10 * np.log10(np.sum(target**2) / np.sum((y - target) ** 2))


def room_response(data, label):
    """(7, n) at 48 kHz, from a loudspeaker `label` degrees clockwise."""
    return read(data / "r3vival_rir" / f"abs100_az{label:03}_150cm.wav").T.astype(np.float64)


def lags_of(h):
    """The autocorrelation of unit white noise after the FIR filter `h`."""
    return np.correlate(h, h, "full")[len(h) - 1 :]


def sunspots(data):
    """Yearly, from 1700 to 2008."""
    return np.loadtxt(data / "sunspots" / "sunspots.csv", delimiter=",", skiprows=1)[:, 1]


def tide(data):
    """Hourly heights at Honolulu in 2010, in millimetres."""
    return np.loadtxt(data / "tide_honolulu" / "HNL2010.asc")[:, 1]


def regressors(x, taps):
    """The delayed copies of each channel as columns, with zeros before the first sample."""
    rows = np.atleast_2d(wide(x))
    return np.hstack([scipy.linalg.toeplitz(row, np.zeros(taps)) for row in rows])


def exactly_stable(a):
    """The Schur-Cohn test in rational arithmetic, on the coefficients as they are stored."""
    c = [(Fraction(float(z.real)), Fraction(float(z.imag))) for z in np.trim_zeros(a, "b")]
    while len(c) > 1:
        (p, q), (r, s) = c[0], c[-1]
        gap = p * p + q * q - r * r - s * s
        if gap <= 0:
            return False
        c = [
            ((p * x + q * y - r * u - s * v) / gap, (p * y - q * x - s * u + r * v) / gap)
            for (x, y), (u, v) in zip(c[:-1], c[::-1], strict=False)
        ]
    return True
