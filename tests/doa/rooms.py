"""Sound at an array: in the open, in simulated rooms, and as recorded."""

import numpy as np
import scipy.signal

from szego import doa
from tests.tools import read, room_response, speech

SQUARE = doa.SensorArray(0.02285 * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]))
_DIAGONAL = [[0, y / 2**0.5, z / 2**0.5] for z in (1, -1) for y in (-1, 1)]
BALL = doa.SensorArray(0.048 * np.array([[1, 0, 0], [-1, 0, 0], *_DIAGONAL, [0, 0, 0]]))
LABELS = np.arange(0, 360, 30)
TALKERS = {
    "a180e20": [180],
    "a180e20_a225e35": [180, 225],
    "a180e20_a225e35_a270e50": [180, 225, 270],
}


def misses(azimuth, degrees):
    """How many degrees each true azimuth is from the nearest one found."""
    turns = np.exp(1j * (azimuth[..., :, None] - np.radians(degrees)[..., None, :]))
    return np.abs(np.angle(turns, deg=True)).min(axis=-2)


def in_the_open(array, sounds, azimuth, elevation=0.0, fs=16_000, speed=343):
    n = np.shape(sounds)[-1]
    wavelength = speed / np.maximum(np.fft.rfftfreq(n, 1 / fs), 1e-9)
    A = doa.steering(array, np.asarray(azimuth, float), elevation=elevation, wavelength=wavelength)
    return np.fft.irfft(np.einsum("fmk,kf->mf", A, np.fft.rfft(sounds)), n)


def voices(data):
    """Three unlike ones, from one utterance at different speeds."""
    twice = np.tile(speech(data), 2)
    return [
        np.roll(scipy.signal.resample_poly(twice, up, 6)[:64_000], 20_000 * i)
        for i, up in enumerate((6, 5, 7))
    ]


def in_a_room(rng, array, sounds, degrees, distance, reverberation):
    """By mirror images in the walls of a room of about 8 x 7 x 3 m, with noise 30 dB down."""
    size = np.array([7.5, 6.5, 2.8]) + rng.random(3)
    centre = np.r_[size[:2] / 2 + rng.uniform(-0.4, 0.4, 2), 1.2]
    surface = 2 * size @ np.roll(size, 1)
    reflection = np.sqrt(1 - 0.161 * size.prod() / (surface * reverberation))  # Sabine
    copies = np.stack(np.meshgrid(*[np.arange(-22, 23)] * 3), axis=-1).reshape(-1, 3)
    microphones = centre + np.pad(array.positions, [(0, 0), (0, 3 - array.positions.shape[1])])
    x = np.zeros((len(array), len(sounds[0])))
    for sound, angle in zip(sounds, np.radians(degrees), strict=False):
        place = (
            centre + np.r_[distance * np.cos(angle), distance * np.sin(angle), 0.3 * rng.random()]
        )
        images = copies * size + np.where(copies % 2, size - place, place)
        for heard, microphone in zip(x, microphones, strict=True):
            way = np.linalg.norm(images - microphone, axis=1)
            gains = reflection ** np.abs(copies).sum(axis=1) / way
            fine = np.bincount(np.round(way / 343 * 16_000 * 32).astype(int), gains)
            response = scipy.signal.resample_poly(fine[: 32 * 12_000], 1, 32)
            heard += scipy.signal.fftconvolve(sound, response)[: heard.size]
    x = scipy.signal.lfilter([1, -1], [1, -0.98], x)  # images of one sign pile up near 0 Hz
    return x + 0.03 * x.std() * rng.standard_normal(x.shape)


def measured_room(data):
    """Speech from the loudspeaker at each of the LABELS, which run clockwise."""
    responses = np.stack([room_response(data, label) for label in LABELS])
    responses = scipy.signal.resample_poly(responses, 1, 3, axis=-1)
    return scipy.signal.fftconvolve(responses, speech(data)[None, None], axes=-1)


def talkers(data, name):
    return read(data / "respeaker" / f"{name}_50cm.wav").T
