"""What a loudspeaker played and a microphone heard, at 16 kHz: real pairs, and simulated rooms."""

import numpy as np
import scipy.signal

from tests.tools import read, room_response, speech

FS = 16_000
PAIRS = ("echo_mac", "echo_athena", "echo_music")


def decibels(top, bottom):
    return 10 * np.log10(np.sum(np.abs(top) ** 2) / np.sum(np.abs(bottom) ** 2))


def loudest_excess(error, d, fs=FS):
    """By how many dB the worst half second is louder than the microphone's."""
    starts = range(0, len(d) - fs // 2 + 1, fs // 8)
    return max(decibels(*(v[i : i + fs // 2] for v in (error, d))) for i in starts)


def pair(data, name):
    x, d = (read(data / name / f"{part}.wav") for part in ("played", "heard"))
    n = min(len(x), len(d))
    return tuple(v[:n] / (32768 if v.dtype.kind == "i" else 1.0) for v in (x, d))


def after_a_quiet_second(x, d, rng):
    """With noise 77 dB below full scale in `x`, and 49 in `d`."""
    hiss = rng.standard_normal((2, FS)) * 10 ** (np.array([[-77], [-49]]) / 20)
    return np.r_[hiss[0], x], np.r_[hiss[1], d]


def talker(data, d, start=0.4):
    """The speech from that share of the way on, as loud as `d`."""
    first = round(start * len(d))
    words = np.resize(speech(data)[6000:], len(d) - first)
    return np.r_[np.zeros(first), words * d.std() / words.std()]


def rooms(data, rng):
    """Twelve seconds of speech in a measured room, with noise 35 dB below the echo."""
    words = speech(data)[::-1]  # so that it is not what the local talker says
    x = np.concatenate([scipy.signal.resample_poly(words, up, 20) for up in (17, 20, 23)])

    def echo(sound, label, late=640):
        path = scipy.signal.resample_poly(room_response(data, label)[6], 1, 3)
        y = scipy.signal.fftconvolve(sound, np.r_[np.zeros(late), path])[: len(sound)]
        return 0.05 * y / y.std()

    def heard(y):
        return y + 0.05 * 10 ** (-35 / 20) * rng.standard_normal(len(y))

    time = np.arange(len(x))
    moved = np.clip(time / FS - 5, 0, 2) / 2
    fine = scipy.signal.resample_poly(echo(x, 90), 16, 1)
    return {
        "a path that moves": (x, heard((1 - moved) * echo(x, 0) + moved * echo(x, 30))),
        "100 ppm of drift": (
            x,
            heard(np.interp(16 * (1 - 1e-4) * time, np.arange(len(fine)), fine)),
        ),
        "a quiet start": after_a_quiet_second(x, heard(echo(x, 60)), rng),
        "a clipping loudspeaker": (x, heard(echo(np.clip(x, -3 * x.std(), 3 * x.std()), 120))),
        "0.45 s of delay": (x, heard(echo(x, 150, late=7200))),
    }
