import numpy as np
import pytest
import scipy.signal

from szego.filters import istft, stft
from tests.tools import assert_close, noise, wide

SHAPES = [(16, 4, 100), (15, 7, 50), (64, 32, 5), (8, 6, 41), (9, 1, 20), (2, 1, 7)]


@pytest.mark.parametrize(("length", "hop", "n"), SHAPES)
def test_against_scipy(on, dtype, rng, length, hop, n):
    x = noise(rng, (2, 3, n), dtype)
    window = scipy.signal.get_window("hann", length)
    mode = "twosided" if np.iscomplexobj(x) else "onesided"
    peer = scipy.signal.ShortTimeFFT(window, hop, 1, fft_mode=mode, phase_shift=None)
    padded = np.pad(wide(x), [(0, 0), (0, 0), (0, 2 * length)])
    assert_close(on(stft, x, length, hop), peer.stft(padded, p0=0, p1=1 + -(-n // hop)))


@pytest.mark.parametrize(("length", "hop", "n"), SHAPES)
@pytest.mark.parametrize("window", ["hann", ("kaiser", 5), "array"])
def test_the_inverse_is_exact_to_the_ends(on, dtype, rng, length, hop, n, window):
    x = noise(rng, (2, n), dtype)
    window = rng.uniform(0.5, 1, length) if window == "array" else window

    def back(x):
        X = stft(x, length, hop, window=window)
        return istft(X, length, hop, window=window, samples=n, real=np.dtype(dtype).kind == "f")

    assert_close(on(back, x), x)


def test_the_inverse_of_other_cells_is_the_nearest_signal(on, rng):
    X = noise(rng, (8, 6), np.complex128)
    operator = stft(np.eye(15, dtype=complex), 8, 3).reshape(15, -1).T
    assert_close(on(istft, X, 8, 3), np.linalg.lstsq(operator, X.ravel())[0])


def test_a_bad_sample_spoils_only_its_frames(on):
    x = np.where(np.arange(64) == 30, np.nan, 1.0)
    assert np.flatnonzero(np.isnan(on(stft, x, 8, 4)).any(axis=0)).tolist() == [7, 8]


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("hop must let the windows cover", lambda X: istft(X, 8, 8)),
        ("hop must let the windows cover", lambda X: istft(X, 8, 9, window="boxcar")),
        ("with 9 bins for a real signal", lambda X: istft(X, 16, 4)),
        ("samples must be at most", lambda X: istft(X, 8, 4, samples=25)),
    ],
)
def test_wrong_calls(message, call):
    with pytest.raises(ValueError, match=message):
        call(np.ones((5, 7)))
