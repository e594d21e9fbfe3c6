"""Simulated speech and rooms, for the examples to work on when they are given no file."""

import numpy as np

from szego import filters

# The first three formants in hertz, about as a man says them.
VOWELS = {
    "a": (730, 1090, 2440),
    "i": (270, 2290, 3010),
    "u": (300, 870, 2240),
    "e": (530, 1840, 2480),
}


def vowel(rng, formants, seconds, pitch, fs):
    """Breathy pulses of falling pitch through a resonance for each formant and for those above."""
    n = round(seconds * fs)
    cycles = np.cumsum(pitch / fs * np.linspace(1.1, 0.9, n))
    pulses = np.diff(np.floor(cycles), prepend=0) + 0.01 * rng.standard_normal(n)
    x = filters.lfilter([1, -1], [1, -1.94, 0.9409], pulses)  # the slope of glottis and lips
    for index, frequency in enumerate([*formants, *range(3500, fs // 2, 1000)]):
        pole = np.exp(np.pi * (2j * frequency - 60 - 30 * index) / fs)
        x = filters.lfilter(1, [1, -2 * pole.real, abs(pole) ** 2], x)
    return 0.1 * x / x.std() * np.hanning(n) ** 0.25


def voice(rng, seconds, pitch, fs):
    """Syllables of a hiss and a vowel, with pauses between them."""
    parts = []
    while sum(map(len, parts)) < seconds * fs:
        formants = rng.choice(list(VOWELS.values())) * rng.uniform(0.9, 1.1, 3)
        parts += [
            0.02 * rng.standard_normal(fs // 20),
            vowel(rng, formants, rng.uniform(0.1, 0.3), pitch * rng.uniform(0.8, 1.2), fs),
            np.zeros(round(rng.uniform(0, 0.2) * fs)),
        ]
    return np.concatenate(parts)[: round(seconds * fs)]


def reverberation(rng, shape, seconds, fs):
    """Responses of unit energy that fade by 60 dB in so many `seconds`."""
    n = round(seconds * fs)
    h = rng.standard_normal((*shape, n)) * 10 ** (-3 * np.arange(n) / n)
    return h / np.linalg.norm(h, axis=-1, keepdims=True)
